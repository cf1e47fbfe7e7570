"""TableFormat: where one program's export keeps its samples, features and measurements."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from peaksift.contract.method import Method


class Grid(Protocol):
    """The cells of a file as trimmed text, whatever its encoding, delimiter or workbook format.

    Empty lines are left out, and short ones are padded with "".
    """

    @property
    def name(self) -> str:
        """The file, for messages."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of rows and of columns."""

    @property
    def T(self) -> Self:
        """The same cells, with rows and columns swapped."""

    def row(self, i: int) -> list[str]:
        """One row's cells."""

    def column(self, j: int) -> list[str]:
        """One column's cells."""

    def take(
        self,
        rows: slice | np.ndarray | Sequence[int] = ...,
        columns: slice | np.ndarray | Sequence[int] = ...,
    ) -> Self:
        """These rows and columns: slices, positions or flags."""

    def pick(self, rows: ArrayLike, columns: ArrayLike) -> Self:
        """The cells at a table of positions, as NumPy broadcasts them. Row -1 is an empty cell."""

    def floats(self) -> np.ndarray:
        """The numbers, under the file's own decimal mark. Any other cell is NaN."""

    @property
    def sheet_names(self) -> list[str]:
        """The sheets of a workbook; none for a text file."""

    def sheet(self, name: str) -> Self:
        """The whole of another sheet."""


@dataclass(frozen=True)
class Export:
    """One table of measurements. peaksift reads the numbers, and joins any sample sheet.

    values
        The cells, with a row per sample and a column per feature.
    samples
        Indexed by the samples' names as the lab knows them, with a column of text for whatever
        the file says of them. `data.target` and a sample sheet can use any column.
    features
        Indexed by the features' names, with a column for each description, such as `mz` or `rt`.
    block, blocks
        The name of the quantity that was taken, and of all that the file holds.
    batch, order
        The columns of `samples` that give them.
    qc, blank
        Flags, one per sample.
    undetected
        The texts or numbers that this program writes for "not detected", such as `0` or `""`; or
        flags laid out as `values`.
    logged
        The values are on a log scale.
    """

    values: Grid
    samples: pd.DataFrame
    features: pd.DataFrame
    block: str = ""
    blocks: Sequence[str] = ()
    batch: str | None = None
    order: str | None = None
    qc: ArrayLike | None = None
    blank: ArrayLike | None = None
    undetected: Sequence[str | float] | np.ndarray = ()
    logged: bool = False


class TableFormat(Method):
    """The base class of a reader for one program's export.

    Write `recognises` and `read`. `data=table` then finds the format by itself.

    example
        The text of a small export, which `check_method` reads.
    """

    example: ClassVar[str] = ""

    def recognises(self, head: Grid) -> bool:
        """Whether the file's first 100 rows and 500 columns are surely of this format."""
        raise NotImplementedError(f"{type(self).__name__} must define recognises(head)")

    def read(self, grid: Grid, quantity: str | None) -> Export:
        """The quantity of this name, or else the usual one. A damaged file raises `InputError`."""
        raise NotImplementedError(f"{type(self).__name__} must define read(grid, quantity)")
