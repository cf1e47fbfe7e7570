"""What the user has said about a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from peaksift import InputError
from peaksift_plugins.files.cells.numbers import Decimal
from peaksift_plugins.files.cells.opening import FRAME_NAME
from peaksift_plugins.files.design.keys import AUTO, EXPORT, FINDABLE, Keys
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.toolbox.spelling import folded

Orientation = Literal["auto", "rows", "columns", "long"]
Scale = Literal["auto", "linear", "log2", "log10", "ln", "standardised"]


@dataclass(frozen=True)
class TableSettings(Keys):
    """The settings of `data=table`, and what is wanted of this file."""

    path: Path | None = None
    id: str | None = None
    features: str | list[str] | None = None
    exclude: str | list[str] | None = None
    metadata: Path | None = None
    sheet: str | None = None
    orientation: Orientation = "auto"
    feature_column: str | None = None
    value_column: str | None = None
    decimal: Decimal = "auto"
    encoding: str | None = None
    format: str = "auto"
    block: str | None = None
    feature_info: Path | None = None
    mz_tolerance: float = 10.0
    rt_tolerance: float = 0.2
    shared_with: Path | None = None
    scale: Scale = "auto"
    value: str = "auto"
    labelled: bool = True
    # The features of training, when this file holds new samples.
    known: FeatureList | None = None
    # Read in place of the file at `path`.
    frame: pd.DataFrame | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        for key in ("mz_tolerance", "rt_tolerance"):
            if not 0 <= (value := getattr(self, key)) < np.inf:
                raise InputError(f"data.{key}={value} is no tolerance. Give 0 or more.")

    def for_new(
        self, known: FeatureList, metadata: Path | None, labelled: bool, typed: frozenset[str]
    ) -> Self:
        """For a further file, of which the user has set the `typed` keys."""
        inherited = frozenset(vars(self)) - typed
        return replace(self, known=known, metadata=metadata, labelled=labelled, inherited=inherited)

    @property
    def quantity(self) -> str | None:
        """The measurement that was asked for, under either key."""
        return self.block if self.value in ("auto", "all") else self.value

    @property
    def known_names(self) -> list[str]:
        """The names of training, and those that the user gave for them."""
        return [] if self.known is None else [*self.known.names, *self.known.given.values()]

    @property
    def name(self) -> str:
        """What messages call the table."""
        return str(self.path) if self.frame is None else FRAME_NAME

    @property
    def new(self) -> bool:
        return self.known is not None


def settings_from(given: dict[str, Any]) -> TableSettings:
    """From a data source's parameters."""
    unlabelled: dict[str, Any] = (
        {"task": "auto", "labelled": False} if given["task"] == "none" else {}
    )
    auto, exported = (frozenset(k for k in FINDABLE if given.get(k) == w) for w in (AUTO, EXPORT))
    # Where an export marks QCs and blanks itself, an empty list overrules it.
    unset: dict[str, Any] = {key: [] for key in ("qc", "blank") if given.get(key, AUTO) is None}
    unset |= dict.fromkeys(auto | exported)
    return TableSettings(**given | unlabelled | unset, auto=auto, exported=exported)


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
