"""Read a sample sheet."""

from pathlib import Path

import pandas as pd

from peaksift_plugins.files.tables.layout import headed
from peaksift_plugins.files.tables.opening import read_cells


def read_sheet(path: Path, encoding: str | None = None, holding: str | None = None) -> pd.DataFrame:
    """A table of any format as trimmed text, with "" for an empty cell.

    Of a workbook, a sheet with the column `holding` is preferred.
    """
    return headed(read_cells(path, None, encoding, holding=holding), holding).text()
