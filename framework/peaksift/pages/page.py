"""Self-contained HTML: escaped text, figures embedded as images, no script."""

import base64
import io
import logging
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peaksift.pages.wording import cell_text, short

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
GREY = "#8a939b"
# Shapes repeat what colours say, for print and for more groups than colours.
SHAPES = "os^vP<X>"
_STYLE: Any = {
    "text.parse_math": False,  # a feature may be named $x$
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "peaksift",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "legend.fontsize": 8,
}
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 60, 10, 300


def render(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(**content)


def picture(draw: Callable[[Figure], None], size: tuple[float, float]) -> str:
    """A data URI. Inside an <img> a drawing can run no script and fetch nothing."""
    buffer = io.BytesIO()
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text, so glyphs that matplotlib's font lacks do no harm.
        warnings.filterwarnings("ignore", message="Glyph|constrained_layout")
        figure = Figure(figsize=size, layout="constrained")
        draw(figure)
        # Left to `savefig`, the layout would draw everything once more.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    # Control characters in a name would make the drawing ill-formed XML.
    drawing = buffer.getvalue().translate(None, bytes(set(range(32)) - {9, 10, 13}))
    return "data:image/svg+xml;base64," + base64.b64encode(drawing).decode()


def shown_table(
    table: pd.DataFrame, most_rows: int = _MOST_ROWS, most_columns: int = _MOST_COLUMNS
) -> dict[str, Any]:
    part = table.iloc[:most_rows, :most_columns]
    if table.shape[1] > most_columns:
        part = part.head(8)
    return {
        "header": [str(name) for name in part.columns],
        "numeric": [kind.kind in "fiu" for kind in part.dtypes],
        "rows": [[_cut(cell_text(cell)) for cell in row] for row in part.itertuples(index=False)],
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


def one_axes(figure: Figure, top: float = 0.96) -> Axes:
    """Fixed margins: a layout engine would draw the figure twice."""
    figure.set_layout_engine("none")
    width, height = figure.get_size_inches()
    left, bottom = 0.8 / width, 0.48 / height
    axes = figure.add_axes((left, bottom, 0.97 - left, top - bottom))
    axes.locator_params(nbins=5)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{round(value, 12):.5g}".replace("-", "−"))
    return axes


def legend_above(axes: Axes) -> None:
    handles = [line for line in axes.lines if str(line.get_label()).startswith(" ")]
    axes.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(-0.15, 1.02),
        ncols=3,
        columnspacing=0.6,
        handletextpad=0.1,
        borderpad=0,
    )


def evenly(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else np.random.default_rng(0).choice(rows, most, replace=False)


def dots(code: int, name: object, size: float = 3.6) -> dict[str, Any]:
    """A group's style. A legend would drop a label that begins with an underscore."""
    return {
        "color": COLOURS[code % len(COLOURS)],
        "marker": SHAPES[code % len(SHAPES)],
        "linestyle": "",
        "markersize": size,
        "markeredgewidth": 0,
        "alpha": 0.7,
        "label": f" {short(name, 16)}" if code < 8 else None,
    }
