"""One quantity of a file, before it is known which side holds the samples."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.toolbox.spelling import told_apart


@dataclass(frozen=True)
class Side:
    """What a file says of the rows, or of the columns, as text. `names` is None if it is open."""

    about: pd.DataFrame
    names: list[str] | None = None


@dataclass(frozen=True)
class Matrix:
    values: Cells
    rows: Side
    columns: Side
    quantity: str
    quantities: list[str]
    # The file's columns that were not used, by the reason.
    aside: dict[str, list[str]] = field(default_factory=dict)

    @property
    def T(self) -> Self:
        return replace(self, values=self.values.T, rows=self.columns, columns=self.rows)


def as_text(body: Cells, titles: list[str], columns: list[int]) -> pd.DataFrame:
    """Those of the columns that hold anything."""
    names = told_apart(titles[j] or f"column {j + 1}" for j in columns)
    texts = {name: body.column(j) for name, j in zip(names, columns, strict=True)}
    filled = {name: column for name, column in texts.items() if any(column)}
    return pd.DataFrame(filled, np.arange(body.shape[0]), dtype=object)
