"""The report's drawings of spectra."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# About one bin per pixel of the page.
_BINS = 700


def draw_spectra(
    figure: "Figure",
    mz: np.ndarray,
    curves: Mapping[str, np.ndarray],
    marked: np.ndarray,
    label: str,
    threshold: float | None = None,
) -> None:
    """One panel per curve on shared axes, since overlaid spectra hide each other."""
    panels = figure.subplots(len(curves), sharex=True, sharey=True, squeeze=False)[:, 0]
    for number, (axes, (name, curve)) in enumerate(zip(panels, curves.items(), strict=True)):
        axes.plot(*thinned(mz, curve), color=f"C{number}", linewidth=0.6)
        above = axes.get_xaxis_transform()
        axes.plot(marked, np.full(len(marked), 0.97), "kv", markersize=3, transform=above)
        axes.set_title(name, loc="right", fontsize=9, pad=2, color=f"C{number}")
        axes.margins(x=0.01, y=0.1)
        if threshold is not None:
            axes.axhline(threshold, color="0.3", linewidth=0.6, linestyle="--")
    panels[-1].set_xlabel("m/z")
    figure.supylabel(label, fontsize=9)


def size_for(curves: int) -> tuple[float, float]:
    return 7.0, 0.9 + 1.2 * curves


def thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest value in each narrow bin of x: no peak is lost from view."""
    if len(x) <= 2 * _BINS:
        return x, y
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _BINS, endpoint=False)))
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()
