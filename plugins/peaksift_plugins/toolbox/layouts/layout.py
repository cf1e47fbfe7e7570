"""Where a file keeps its samples, its features and their values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

Shape = Literal["rows", "columns", "long", "stacked"]
SHAPE_WORDS = {
    "rows": "one row per sample",
    "columns": "one column per sample",
    "long": "long: one line per sample and feature",
    "stacked": "stacked: a section of lines for each compound or sample",
}
# In `Side.named_by`: m/z and retention time, as in 101.1000@2.50.
PLACE = -1


class Filter(NamedTuple):
    """Leaves out whatever has, in one column or row, a text that fits or a number above a limit."""

    # As it follows "3 features".
    reason: str
    at: int
    pattern: str = ""
    limit: float = np.inf


@dataclass(frozen=True)
class Side:
    """The samples of a table, or its features.

    at
        Their rows, or their columns. In a long table, both sides have the same lines.
    about
        By position, the titles of the columns that describe them, or of such rows.
    named_by
        The one of those that names them, and any other that tells apart a name that repeats.
    names, stated
        Names and descriptions that stand in no cell of their own, as in the title `s1 Area`.
    keys
        In a long table, the columns that tell them apart. With none, they are its sections.
    """

    at: np.ndarray
    about: Mapping[int, str] = field(default_factory=dict)
    named_by: tuple[int, ...] = ()
    names: Sequence[str] | None = None
    stated: Mapping[str, Any] = field(default_factory=dict)
    keys: tuple[int, ...] = ()
    filters: Sequence[Filter] = ()

    def title(self) -> str | None:
        """That of the column or row which names them."""
        return self.about.get(self.named_by[0]) if self.named_by else None

    def without(self, places: Collection[int]) -> Self:
        """A wide table's side, less the samples or features in these rows or columns."""
        if not places:
            return self
        kept = np.flatnonzero(~np.isin(self.at, list(places))).tolist()
        names = None if self.names is None else [self.names[k] for k in kept]
        stated = {title: [texts[k] for k in kept] for title, texts in self.stated.items()}
        return replace(self, at=self.at[kept], names=names, stated=stated)


@dataclass(frozen=True)
class Layout:
    """All that `cut` needs to know of a table.

    header
        The row of the titles.
    quantity, quantities
        What the values are, and all that the file offers.
    value, sections
        Of a long table: the column of values, and for stacked ones each line's section.
    repeats
        A sample's name may come again, for another injection.
    complete
        The program writes a line for every sample and feature, so one that ends early was cut off.
    undetected, missing
        The program's marks for not detected, and a pattern for its words that mean no value.
    kinds, batch, order
        The titles under which the file gives each injection's type, its batch and its run order.
    """

    shape: Shape
    header: int
    samples: Side
    features: Side
    quantity: str = ""
    quantities: Sequence[str] = ()
    value: int = 0
    sections: np.ndarray | None = None
    repeats: bool = False
    complete: bool = False
    undetected: Sequence[str | float] = ()
    missing: str = ""
    kinds: str | None = None
    batch: str | None = None
    order: str | None = None
    logged: bool = False

    def with_samples(self, **changes: Any) -> Self:
        return replace(self, samples=replace(self.samples, **changes))

    def with_features(self, **changes: Any) -> Self:
        return replace(self, features=replace(self.features, **changes))

    @property
    def is_wide(self) -> bool:
        return self.shape in ("rows", "columns")
