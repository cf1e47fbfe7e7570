"""What normalising does to the correlations between peaks, for the report."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from peaksift import Normalizer, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Enough for a histogram, whatever the table's size.
_MOST_SAMPLES, _MOST_PEAKS = 500, 100


class ShowsCorrelations(Normalizer):
    output_scale: ClassVar[Any] = "same"

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> list[Section]:
        rows = X.iloc[_spaced(len(X), _MOST_SAMPLES)]
        return _histogram(rows, self.transform(rows))


def _histogram(before: pd.DataFrame, after: pd.DataFrame) -> list[Section]:
    """One histogram of the same pairs of peaks in both tables; none if there is no pair."""
    peaks = before.columns.intersection(after.columns, sort=False)
    peaks, rows = peaks[_spaced(len(peaks), _MOST_PEAKS)], _spaced(len(before), _MOST_SAMPLES)
    if len(rows) < 3:
        return []
    tables = np.array([table[peaks].to_numpy(float)[rows] for table in (before, after)])
    # A constant, such as the reference peak, has no correlation.
    varies = (np.ptp(tables, axis=1) > 1e-12 * abs(tables).max(axis=1)).all(axis=0)
    if varies.sum() < 2:
        return []
    pairs = np.triu_indices(varies.sum(), 1)
    old, new = (np.corrcoef(table[:, varies].T)[pairs] for table in tables)

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        edges = np.linspace(-1, 1, 41)
        axes.stairs(np.histogram(old, edges)[0], edges, fill=True, color="0.8", label="Before")
        axes.stairs(np.histogram(new, edges)[0], edges, color="C0", linewidth=1.8, label="After")
        axes.set(xlabel="Pearson correlation", ylabel="Pairs of peaks", xlim=(-1, 1))
        axes.legend()

    text = (
        f"Among {varies.sum()} peaks in {len(rows)} samples, the median correlation is "
        f"{np.median(old):.2f} before normalising and {np.median(new):.2f} after; "
        f"{np.mean(old < 0):.0%} of the pairs are negative before and {np.mean(new < 0):.0%} "
        "after. Dividing a sample by a number of its own removes what its peaks share, be it "
        "dilution or biology, and can make unrelated peaks correlate. Shifting and scaling each "
        "peak changes no correlation."
    )
    return [Section("Correlations between peaks", text, draw=draw, size=(7.0, 2.4))]


def _spaced(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
