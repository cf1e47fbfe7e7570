"""Tables and JSON as text, with users' text inert in spreadsheets, and back."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from peaksift.messages.errors import InputError

# What a spreadsheet would run as a formula. Leading apostrophes count, so the mark can be undone.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?")


def json_text(content: Any) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def csv_text(table: pd.DataFrame) -> str:
    """Text that would run as a formula gets the apostrophe that spreadsheets take for 'text'."""
    safe = table.copy(deep=False)
    for position, kind in enumerate(table.dtypes):
        if kind.kind not in "fiub":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_inert))
    return str(safe.rename(columns=_inert).to_csv(index=False, lineterminator="\r\n"))


def read_csv(path: Path, text_columns: list[str] | Callable[[str], bool]) -> pd.DataFrame:
    """Undo `csv_text`, to the letter and the last digit."""
    try:
        is_text = text_columns if callable(text_columns) else text_columns.__contains__
        return _typed(pd.read_csv(path, dtype=str, keep_default_na=False), is_text)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} is missing or was changed ({error}). Restore it, or repeat the run's "
            "command, which mends it."
        ) from None


def _typed(cells: pd.DataFrame, is_text: Callable[[str], bool]) -> pd.DataFrame:
    table = cells.rename(columns=restored)
    for name, column in table.items():
        if is_text(name):
            table[name] = column.map(restored).astype("str")
        elif column.isin(["True", "False"]).all():
            table[name] = column == "True"
        elif column.str.fullmatch(r"\d+").all():
            table[name] = column.astype(int)
        else:
            table[name] = [float(cell or "nan") for cell in column]
    return table


def _inert(cell: Any) -> Any:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def restored(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
