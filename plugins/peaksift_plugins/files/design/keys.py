"""The keys that name a sheet's columns and labels."""

from dataclasses import dataclass
from typing import TypeVar

from peaksift.tools import as_mapping
from peaksift_plugins.toolbox.data_keys import TableKeys
from peaksift_plugins.toolbox.typed_keys import as_list

AUTO, EXPORT = "auto", "export"
# The keys that are found where they are `auto`.
FINDABLE = (
    "subject",
    "specimen",
    "batch",
    "site",
    "order",
    "qc",
    "blank",
    "categorical",
    "censored_label",
)
# As `subject`: no column, but groups of samples with nearly the same values.
LOOK_ALIKE = "look_alike"


@dataclass(kw_only=True)
class Keys(TableKeys):
    """The `data.` keys while a file is read. One that is still to be found is None."""

    # The keys that were `auto`.
    auto: frozenset[str] = frozenset()
    # Those that were `export`: nothing is guessed, but what an export states is taken.
    exported: frozenset[str] = frozenset()
    # Those that a further file has from training. It may lack their columns and labels.
    inherited: frozenset[str] = frozenset()
    # False keeps an export's standards, as QCs, and its failed samples. No key of the user's.
    set_aside: bool = True

    def __post_init__(self) -> None:
        self.auto |= {key for key in FINDABLE if getattr(self, key) == AUTO}
        self.exported |= {key for key in FINDABLE if getattr(self, key) == EXPORT}
        for key in FINDABLE:
            if getattr(self, key) in (AUTO, EXPORT):
                setattr(self, key, None)

    def is_open(self, key: str) -> bool:
        """Whether it is still to be found."""
        return key in self.auto and getattr(self, key) is None

    def column_for(self, key: str) -> str | None:
        """The title that a key names."""
        title = getattr(self, key)
        return None if key == "subject" and title == LOOK_ALIKE else title

    def conditions(self) -> dict[str, list[str]]:
        return as_mapping("data.where", self.where) if self.where else {}

    def labels(self) -> list[str]:
        """Those that `classes` keeps, as the file has them."""
        if self.classes is None or isinstance(self.classes, list):
            return self.classes or []
        return [
            label for pool in as_mapping("data.classes", self.classes).values() for label in pool
        ]

    def control_labels(self) -> dict[str, list[str]]:
        given = {"qc": self.qc, "blank": self.blank}
        return {kind: as_list(labels) for kind, labels in given.items() if labels is not None}

    def covariate_names(self) -> list[str]:
        return as_list(self.covariates)

    def columns(self) -> list[str]:
        named = (
            self.target,
            self.column_for("subject"),
            self.specimen,
            self.batch,
            self.order,
            self.site,
            self.event,
            self.follow_up,
            self.comparator,
            *self.conditions(),
            *as_list(self.subgroups),
        )
        return [name for name in named if name is not None] + self.covariate_names()


K = TypeVar("K", bound=Keys)
