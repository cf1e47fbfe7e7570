"""The keys that name a sheet's columns and labels."""

from dataclasses import dataclass
from typing import Any, TypeVar

from peaksift.tools import as_mapping
from peaksift_plugins.files.design.outcome import Task
from peaksift_plugins.files.design.typed_keys import as_list

# Text is a mapping as it was typed.
Classes = list[str] | dict[str, Any] | str | None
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


@dataclass(frozen=True)
class Keys:
    """The `data.*` settings that say what the samples are."""

    target: str | None = None
    task: Task = "auto"
    classes: Classes = None
    subject: str | None = None
    specimen: str | None = None
    batch: str | None = None
    order: str | None = None
    qc: str | list[str] | None = None
    blank: str | list[str] | None = None
    subject_pattern: str | None = None
    covariates: str | list[str] | None = None
    site: str | None = None
    event: str | None = None
    event_label: str | list[str] | None = None
    follow_up: str | None = None
    where: dict[str, Any] | str | None = None
    comparator: str | None = None
    subgroups: str | list[str] | None = None
    # Off for the models that were trained with standards among their QCs.
    set_aside: bool = True
    categorical: str | list[str] | None = None
    # The keys that were `auto`. Each is None until it is found.
    auto: frozenset[str] = frozenset()
    # Those that were `export`: nothing is guessed, but what an export states is taken.
    exported: frozenset[str] = frozenset()
    censored_label: str | list[str] | None = None
    # Those that a further file has from training. It may lack their columns and labels.
    inherited: frozenset[str] = frozenset()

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
