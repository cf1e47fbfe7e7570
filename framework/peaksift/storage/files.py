"""Write files whole or not at all, and keep users' text inert in spreadsheets."""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from peaksift.messages.errors import InputError

# What a spreadsheet would run as a formula. Leading apostrophes count, so the mark can be undone.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?")


def write_atomically(path: Path, content: str | bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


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
            f"{path} is missing or was changed ({error}). Restore it, or delete its folder and "
            "repeat the run."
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


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder {path} cannot be made ({error.strerror}). Name one that can be written."
        ) from None


def write_new(out: Path, text: str) -> None:
    if out.exists() and not (out.is_file() and out.read_bytes() == text.encode()):
        raise InputError(f"{out} exists and is never overwritten. Name another file with out=.")
    make_folder(out.parent)
    write_atomically(out, text)
