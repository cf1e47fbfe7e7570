"""Ridge regression whose penalty is set by the marginal likelihood."""

import numpy as np
from scipy import special

# The ratios of signal to noise variance that are thought equally likely beforehand.
_SIGNALS = np.logspace(-2.5, 2, 28)


class RidgePath:
    """One eigendecomposition of centred features, which serves every penalty and outcome.

    `weights` are the coefficients' relative prior variances, and `freedom` the number of
    independent rows. Targets have centred, orthonormal columns.
    """

    def __init__(
        self, features: np.ndarray, freedom: int, weights: np.ndarray | None = None
    ) -> None:
        weights = np.ones(features.shape[1]) if weights is None else weights
        total = np.einsum("ij,ij->j", features, features) @ weights
        self.features, self.freedom = features, freedom
        self.weights = weights * freedom / max(total, 1e-300)
        scaled = features * np.sqrt(self.weights)
        is_wide = scaled.shape[1] > len(scaled)
        sizes, vectors = np.linalg.eigh(scaled @ scaled.T if is_wide else scaled.T @ scaled)
        kept = sizes > 1e-9 * freedom
        self.sizes, vectors = sizes[kept], vectors[:, kept]
        self.basis = vectors if is_wide else scaled @ (vectors / np.sqrt(self.sizes))

    def evidence(self, targets: np.ndarray) -> np.ndarray:
        """For each column, the log Bayes factor against noise at each strength of signal."""
        inflation = 1 + _SIGNALS[:, None] * self.sizes
        explained = (1 - 1 / inflation) @ np.square(self.basis.T @ targets)
        misfit = self.freedom * np.log1p(-np.minimum(explained, 1 - 1e-12))
        return -(np.log(inflation).sum(axis=1)[:, None] + misfit) / 2

    def signal(self, targets: np.ndarray) -> float:
        """The posterior's geometric mean of the ratio of signal to noise."""
        chances = special.softmax(self.evidence(targets).sum(axis=1))
        return float(np.exp(chances @ np.log(_SIGNALS)))

    def coefficients(self, targets: np.ndarray) -> np.ndarray:
        signal = self.signal(targets)
        dual = self.basis @ (self.basis.T @ targets / (1 / signal + self.sizes)[:, None])
        return self.weights[:, None] * (self.features.T @ dual)
