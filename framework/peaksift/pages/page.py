"""Self-contained HTML: escaped text, figures embedded as images, no script."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from peaksift.pages.glossary import terms_in
from peaksift.pages.wording import cell_text

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 60, 10, 300


def render(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(terms_in=terms_in, **content)


def shown_table(
    table: pd.DataFrame,
    most_rows: int | None = None,
    most_columns: int = _MOST_COLUMNS,
    digits: int | None = None,
) -> dict[str, Any]:
    part = table.iloc[: most_rows or _MOST_ROWS, :most_columns]
    if table.shape[1] > most_columns:
        part = part.head(8)
    rows = part.itertuples(index=False)
    return {
        "header": [str(name) for name in part.columns],
        "numeric": [kind.kind in "fiu" for kind in part.dtypes],
        "rows": [[_cut(cell_text(cell, digits)) for cell in row] for row in rows],
        "whole": None if part.shape == table.shape else table.shape,
    }


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
