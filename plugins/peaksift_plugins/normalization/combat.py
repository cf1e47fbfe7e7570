"""Batch correction by parametric empirical Bayes, with fitting and applying kept apart."""

import numpy as np
import pandas as pd

from peaksift import Normalizer, how_many, name_list, plural, warn
from peaksift.tools import like


class ComBat(Normalizer):
    """Remove each batch's shift and scale, shrunk across features by empirical Bayes.

    It never sees the outcome. A sample is left as it is, with a warning, if its batch is missing
    or had fewer than two training samples, and `predict` does not call it. A feature that is
    constant within a batch is left as it is too.

    It is sva's parametric ComBat, except that sva would stop correcting every batch's scale where
    one batch has a single sample. If batch and outcome are confounded, it removes both.
    """

    output_scale = "same"
    groups = ("batch",)
    citation = (
        "Johnson WE, Li C, Rabinovic A (2007). Adjusting batch effects in microarray expression "
        "data using empirical Bayes methods. Biostatistics 8:118-127"
    )

    @property
    def per_feature(self) -> bool:
        return True

    def learn(self, X: pd.DataFrame, batch: pd.Series) -> None:
        codes, names = pd.factorize(_labels(batch))
        usable = np.flatnonzero(np.bincount(codes[codes >= 0]) > 1)
        self.batches_ = names[usable].tolist()
        # A sample becomes value * gain + offset. The extra last row leaves it as it is.
        self.gain_ = np.ones((len(usable) + 1, X.shape[1]))
        self.offset_ = np.zeros_like(self.gain_)
        if len(usable) < 2:
            warn("ComBat changed nothing: it needs two batches of two or more samples each.")
            return
        values = X.to_numpy()
        parts = [values[codes == code] for code in usable]
        sizes = np.array([len(part) for part in parts], float)
        means = np.array([part.mean(axis=0) for part in parts])
        variances = np.array([part.var(axis=0, ddof=1) for part in parts])
        varies = (np.sqrt(variances) > 1e-12 * abs(means)).all(axis=0)
        # A feature that is the same everywhere, such as the reference peak, needs no correction.
        if (stuck := ~varies & (np.ptp(values, axis=0) > 0)).any():
            warn(
                f"ComBat left {how_many(stuck.sum(), 'feature')} uncorrected, since "
                f"{plural(stuck.sum(), 'it is', 'they are')} constant within a batch: "
                f"{name_list(X.columns[stuck])}.",
                key="constant in a batch",
            )
        if varies.any():
            self.gain_[:-1, varies], self.offset_[:-1, varies] = _corrections(
                sizes, means[:, varies], variances[:, varies]
            )

    def uncorrected(self, X: pd.DataFrame, batch: pd.Series | None = None) -> dict[str, str]:
        if len(self.batches_) < 2:
            return {}
        labels, places = self._batches_of(X, batch)
        return {
            sample: "it has no batch, which ComBat needs"
            if label is None
            else f"ComBat has no correction for the batch '{label}'"
            for sample, label in zip(X.index[places < 0], labels[places < 0], strict=True)
        }

    def _batches_of(self, X: pd.DataFrame, batch: pd.Series | None) -> tuple[np.ndarray, ...]:
        """Each sample's label, and its place among the training batches, or -1."""
        labels = _labels(pd.Series(None, X.index, object) if batch is None else batch)
        return labels, pd.Index(self.batches_, dtype=object).get_indexer(labels)

    def apply(self, X: pd.DataFrame, batch: pd.Series | None = None) -> pd.DataFrame:
        labels, places = self._batches_of(X, batch)
        missing = pd.isna(labels)
        if missing.any():
            warn(
                f"ComBat left {how_many(missing.sum(), 'sample')} unchanged, since "
                f"{plural(missing.sum(), 'it has', 'they have')} no batch: "
                f"{name_list(X.index[missing])}.",
                key="no batch",
            )
        if (unseen := (places < 0) & ~missing).any():
            warn(
                f"ComBat left {how_many(unseen.sum(), 'sample')} unchanged, since training had "
                f"fewer than two samples of {plural(unseen.sum(), 'its', 'their')} batch: "
                f"{name_list(pd.unique(labels[unseen]))}.",
                key="unseen batch",
            )
        return like(X, X.to_numpy() * self.gain_[places] + self.offset_[places])


def _labels(batch: pd.Series) -> np.ndarray:
    return np.where(batch.isna(), np.array(None), batch.astype(str).to_numpy(object))


def _corrections(
    sizes: np.ndarray, means: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gain and offset of each batch (rows) and feature (columns)."""
    grand, pooled = sizes @ means / sizes.sum(), (sizes - 1) @ variances / sizes.sum()
    spread = np.sqrt(pooled)
    shift, scale = _shrunk(sizes[:, None], (means - grand) / spread, variances / pooled)
    gain = 1 / np.sqrt(scale)
    return gain, grand - (grand + shift * spread) * gain


def _shrunk(n: np.ndarray, shifts: np.ndarray, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Posterior means under a normal prior on shifts and an inverse gamma prior on variances."""
    ddof = min(1, shifts.shape[1] - 1)
    centre, width = shifts.mean(1, keepdims=True), shifts.var(1, ddof=ddof, keepdims=True)
    mean, variance = scales.mean(1, keepdims=True), scales.var(1, ddof=ddof, keepdims=True)
    scale = scales
    for _ in range(1000):
        shift = (n * width * shifts + scale * centre) / (n * width + scale)
        squares = (n - 1) * scales + n * (shifts - shift) ** 2
        # Multiplied through by the prior's variance, which is zero for a single feature.
        new = (variance * (squares / 2 + mean) + mean**3) / (variance * (n / 2 + 1) + mean**2)
        change, scale = abs(new / scale - 1).max(), new
        if change < 1e-10:
            break
    return shift, scale
