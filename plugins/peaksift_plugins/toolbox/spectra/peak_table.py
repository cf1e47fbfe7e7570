"""What the steps that turn spectra into a peak table share: names, zeros, folds and the report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from peaksift import Incompatible, Section, create, has_classes, how_many, name_list, plural, warn
from peaksift_plugins.toolbox.spectra.figures import draw_spectra, size_for
from peaksift_plugins.toolbox.spectra.steps import (
    SpectrumStep,
    axis_of,
    each_spectrum,
    is_blank,
    mean_spectrum,
    nearest,
)

_MOST_CURVES = 7


class PeakMaker(SpectrumStep):
    """Write `_locate`, `_reader`, `_tolerance` and `_commonness`."""

    makes_features = True
    final_metrics = ("n_peaks",)

    def metrics(self) -> dict[str, float]:
        return {"n_peaks": float(len(self.mz_))}

    def _locate(self, X: pd.DataFrame, mz: np.ndarray) -> np.ndarray:
        """The rising m/z values of the table's peaks."""
        raise NotImplementedError

    def _reader(self, mz: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A function from one spectrum to its row of the table, with NaN where not measured."""
        raise NotImplementedError

    def _tolerance(self) -> np.ndarray:
        """How far, in m/z, each peak may lie from itself in another fit."""
        raise NotImplementedError

    def _commonness(self, groups: Mapping[str, pd.DataFrame], marked: np.ndarray) -> Section:
        """The figure that the peaks were chosen from."""
        raise NotImplementedError

    def learn(self, X: pd.DataFrame, positive: bool) -> None:
        self.mz_ = self._locate(X, axis_of(X))
        self.names_ = _names(self.mz_)
        # Nothing is missing, and a peak that every spectrum has is a finding, not a fault.
        # So the table is cleaned only for a later step that cannot take its zeros.
        self.cleaner_ = None
        if positive:
            self.cleaner_ = create("preprocessor", "clean").fit(self._table(X), positive=True)

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        table = self._table(X)
        return table if self.cleaner_ is None else self.cleaner_.transform(table)

    def filled_in(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(np.isnan(self._heights(X)[0]), X.index, self.names_)

    def match(self, final: Self) -> Mapping[str, str]:
        partner = nearest(final.mz_, self.mz_)
        close = abs(final.mz_[partner] - self.mz_) <= final._tolerance()[partner]
        return {self.names_[j]: final.names_[partner[j]] for j in np.flatnonzero(close)}

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        mz, marked = axis_of(X), self.mz_[np.isin(self.names_, panel)]
        groups = _Groups(X, y)
        means = {name: mean_spectrum(each_spectrum(groups[name]), len(mz)) for name in groups}
        return [
            Section(
                "Mean spectra",
                "The mean of the spectra, after signal processing. Triangles mark the panel.",
                draw=lambda figure: draw_spectra(figure, mz, means, marked, "Intensity"),
                size=size_for(len(means)),
            ),
            self._commonness(groups, marked),
            Section(
                "Peak table",
                f"{how_many(self.names_, 'peak')}, named by m/z, in {len(X)} spectra. The peaks "
                "were located on these same spectra; each fold located its own.",
                self._table(X).rename_axis("sample").reset_index(),
                file="peak_table",
            ),
        ]

    def _heights(self, X: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """NaN where a spectrum does not reach a peak; and flags for the blank spectra."""
        read = self._reader(axis_of(X))
        values, blank = np.zeros((len(X), len(self.mz_))), np.zeros(len(X), dtype=bool)
        for row, y in enumerate(each_spectrum(X)):
            blank[row] = is_blank(y)
            if not blank[row]:
                values[row] = read(y)
        return values, blank

    def _table(self, X: pd.DataFrame) -> pd.DataFrame:
        values, blank = self._heights(X)
        if blank.any():
            warn(
                f"{how_many(blank.sum(), 'spectrum is', 'spectra are')} empty or flat, and "
                f"{plural(blank.sum(), 'has', 'have')} no peak: "
                f"{name_list(X.index[blank])}.",
                key="blank spectra",
            )
        if (partial := np.isnan(values).any(axis=1)).any():
            warn(
                f"{how_many(partial.sum(), 'spectrum does', 'spectra do')} not cover every peak. "
                "A peak counts as 0 where it was not measured: "
                f"{name_list(X.index[partial])}. To compare only what all "
                "spectra cover, set min_mz and max_mz.",
                key="partial spectra",
            )
        # Imputing would hand a spectrum the peaks of the others.
        return pd.DataFrame(np.fmax(values, 0), X.index, self.names_, copy=False)


def no_peaks(X: pd.DataFrame, why: str) -> Incompatible:
    return Incompatible(f"No peak is common enough in these {len(X)} spectra: {why}")


class _Groups(Mapping[str, pd.DataFrame]):
    """The spectra of each class, copied out only while they are needed."""

    def __init__(self, X: pd.DataFrame, y: pd.Series) -> None:
        self.X = X
        self.rows: dict[str, slice | np.ndarray] = {"all spectra": slice(None)}
        if has_classes(y) and y.nunique() <= _MOST_CURVES:
            present = y.cat.remove_unused_categories().cat.categories
            self.rows = {str(label): (y == label).to_numpy() for label in present}

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.X.iloc[self.rows[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


def _names(mz: np.ndarray) -> list[str]:
    """Two decimals, or as many more as tell the peaks apart.

    >>> _names(np.array([1500.0, 2000.126])), _names(np.array([100.001, 100.002]))
    (['1500.00', '2000.13'], ['100.001', '100.002'])
    """
    decimals = 2
    while len(set(names := [f"{value:.{decimals}f}" for value in mz])) < len(mz):
        decimals += 1
    return names
