"""The style of figures, and turning one into an image for a page."""

import base64
import io
import logging
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from peaksift.pages.fonts import fonts_for
from peaksift.pages.wording import short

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


def picture(draw: Callable[[Figure], None], size: tuple[float, float]) -> str:
    """A data URI. Inside an <img> a drawing can run no script and fetch nothing."""
    drawing = _svg(draw, size, {})
    if fonts := fonts_for(drawing.decode()):
        drawing = _svg(draw, size, fonts)
    # Control characters in a name would make the drawing ill-formed XML.
    drawing = drawing.translate(None, bytes(set(range(32)) - {9, 10, 13}))
    return "data:image/svg+xml;base64," + base64.b64encode(drawing).decode()


def _svg(
    draw: Callable[[Figure], None], size: tuple[float, float], fonts: dict[str, str | None]
) -> bytes:
    buffer, style = io.BytesIO(), dict(_STYLE)
    if families := sorted(set(filter(None, fonts.values()))):
        style["font.family"] = ["DejaVu Sans", *families, "sans-serif"]
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph|constrained_layout")
        figure = Figure(figsize=size, layout="constrained")
        draw(figure)
        if lacking := [ord(letter) for letter, family in fonts.items() if family is None]:
            _respell(figure, {code: f"[{code:X}]" for code in lacking})
        # Left to `savefig`, the layout would draw everything once more.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def _respell(figure: Figure, spelling: dict[int, str]) -> None:
    """Boxes would make all names look alike."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if (spelt := [label.translate(spelling) for label in labels]) != labels:
            axis.set_ticks(axis.get_ticklocs(), spelt)
    for text in figure.findobj(Text):
        text.set_text(text.get_text().translate(spelling))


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
