"""What the user has said about a table."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from peaksift import InputError
from peaksift_plugins.files.cells.typed_columns import FRAME_NAME
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.toolbox.spelling import folded, position, positions

_RULES = ("set_aside", "marks_by_quantity", "unknown_formats")


@dataclass(kw_only=True)
class TableSettings(Keys):
    """The settings of `data=table`, and what is wanted of this file."""

    path: Path | None = None
    shared_with: Path | None = None
    labelled: bool = True
    # When this file holds new samples: the features of training, and how its file was laid out.
    known: FeatureList | None = None
    trained: Mapping[str, Any] = field(default_factory=dict)
    # A stored layout may ask for these. With the first, only a file of several quantities has a
    # program's marks. The second are the formats whose files are read as plain tables.
    marks_by_quantity: bool = False
    unknown_formats: Sequence[str] = ()
    # The sample sheet also lists the samples of other files.
    shares_sheet: bool = False
    # Read in place of the file at `path`.
    frame: pd.DataFrame | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("mz_tolerance", "rt_tolerance"):
            if not 0 <= (value := getattr(self, key)) < np.inf:
                raise InputError(f"data.{key}={value} is no tolerance. Give 0 or more.")

    def for_new(
        self,
        known: FeatureList,
        metadata: Path | None,
        labelled: bool,
        typed: frozenset[str],
        trained: Mapping[str, Any] | None = None,
    ) -> Self:
        """For a further file, of which the user has set the `typed` keys."""
        inherited = frozenset(vars(self)) - typed
        of_file: dict[str, Any] = {"metadata": metadata, "labelled": labelled, "known": known}
        return replace(self, **of_file, inherited=inherited, trained=trained or {})

    def under_rules_of(self, layout: Mapping[str, Any]) -> Self:
        """With any rules of reading that a model's layout states."""
        rules = layout.get("(rules)", {})
        return replace(self, **{key: rules[key] for key in _RULES if key in rules})

    def typed(self, key: str) -> Any:
        """A key's value, unless it is only training's."""
        return None if key in self.inherited else getattr(self, key)

    def column(self, key: str, titles: Sequence[str]) -> int | None:
        """The column that a key names, or that training used. Only a typed one must be there."""
        if (wanted := self.typed(key)) is not None:
            return position(titles, wanted, key, self.name)
        wanted = getattr(self, key) or self.trained.get(key)
        return next(iter(positions(titles, wanted)), None) if wanted else None

    @property
    def quantity(self) -> str | None:
        """The measurement that was asked for, under either of its keys."""
        return self.value_column if self.value in ("auto", "all") else self.value

    @property
    def known_names(self) -> list[str]:
        """The names of training, and those that the user gave for them."""
        return [] if self.known is None else [*self.known.names, *self.known.given.values()]

    def title_to_seek(self) -> str | None:
        """One that the table's header is likely to have."""
        return next(iter(self.known_names), None if self.metadata else self.target)

    @property
    def says_long(self) -> bool:
        return self.typed("orientation") == "long" or self.typed("value_column") is not None

    def count_known(self, names: Collection[str]) -> int:
        """How many are features of training: by name, or else by id, lipid, or m/z and time."""
        if self.known is None:
            return 0
        count = len(set(map(folded, self.known_names)).intersection(map(folded, names)))
        return count or self.known.count_alike(names)

    def wants(self, names: Sequence[str]) -> np.ndarray:
        """Flags for the names that are features of training, or that `features` lists."""
        listed = self.features if isinstance(self.features, list) else []
        return matching(names, self.known_names or listed, "features")

    @property
    def name(self) -> str:
        """What messages call the table."""
        return str(self.path) if self.frame is None else FRAME_NAME

    @property
    def new(self) -> bool:
        return self.known is not None


def settings_from(given: dict[str, Any]) -> TableSettings:
    """From a data source's parameters."""
    changes: dict[str, Any] = {"task": "auto", "labelled": False} if given["task"] == "none" else {}
    # Where an export marks QCs and blanks itself, an empty list overrules it.
    changes |= {key: [] for key in ("qc", "blank") if key in given and given[key] is None}
    return TableSettings(**given | changes)


def matching(names: Sequence[str], wanted: str | list[str], key: str) -> np.ndarray:
    """Which names are in a list, or match a regular expression as a whole."""
    listed = {wanted} if isinstance(wanted, str) else set(wanted)
    found = np.array([name in listed for name in names], bool)
    # A name such as `GP4 [%]` means itself.
    if isinstance(wanted, str) and not found.any():
        try:
            pattern = re.compile(wanted)
        except re.error as error:
            raise InputError(
                f"data.{key}={wanted} is not a column, nor a regular expression ({error}). "
                f"Correct it, or list the names: data.{key}=[a,b]."
            ) from None
        found = np.array([bool(pattern.fullmatch(name)) for name in names], bool)
        if found.any():
            return found
    rest = {folded(name) for name in listed.difference(names)}
    return found | np.array([folded(name) in rest for name in names], bool) if rest else found
