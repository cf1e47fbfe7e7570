"""The covariance of the features within classes, as a few factors plus a sparse part."""

import numpy as np
from scipy import sparse, special

from peaksift_plugins.spike_slab.cross_products import CrossProducts

_MOST_FACTORS = 5
_MOST_PARENTS = 10
# Added to each variance, so that duplicates and closed rows leave the matrix invertible.
_NUGGET = 0.02
# A chance correlation that is taken for real makes both features' shifts look surer than they are.
_FALSE_NEIGHBOURS = 0.01


def whitening(products: CrossProducts) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """A matrix that makes independent z-scores of chance links, the factors' part aside.

    Also returns the factors' loadings, and each feature's variance within classes.
    """
    from peaksift_plugins.spike_slab.shift_kernels import regress_on_earlier

    link = np.ascontiguousarray(products.link)
    features, contrasts = link.shape
    freedom = products.freedom - contrasts
    within = link @ -link.T
    within += products.correlation
    spread = within.diagonal().clip(0) + _NUGGET
    factors = _strong_factors(within, spread, freedom)
    if factors.size:
        within -= factors @ factors.T
    np.fill_diagonal(within, within.diagonal().clip(0) + _NUGGET)
    freedom -= factors.shape[1]
    most = min(_MOST_PARENTS, freedom // 5)
    parents, slopes, variances = regress_on_earlier(
        within, link, float(freedom), most, *_hurdles(within, freedom)
    )
    child, place = np.nonzero(parents >= 0)
    arcs = sparse.csr_array((slopes[child, place], (child, parents[child, place])), within.shape)
    innovations = sparse.eye_array(features) - arcs
    # A factor that moves with the outcome carries the error of its loadings into every shift.
    moved = factors.T @ link / (factors**2).sum(axis=0)[:, None]
    variances *= 1 + (moved**2).sum() / contrasts
    # Each squared z-score is made its regression's likelihood ratio: a t statistic would credit
    # this model with variances that it had to estimate.
    ratio = np.maximum(((innovations @ link) ** 2).sum(axis=1) / variances, 1e-12)
    rows = freedom + contrasts / 2 - (parents >= 0).sum(axis=1)
    scale = np.sqrt(rows * (1 + _NUGGET) * np.log1p(ratio) / ratio / variances)
    return sparse.csr_array(sparse.diags_array(scale) @ innovations), factors, spread


def _hurdles(within: np.ndarray, freedom: int) -> tuple[float, float]:
    """The squared correlations that pass Benjamini-Hochberg, and Bonferroni, over all pairs."""
    features = len(within)
    pairs = max(features * (features - 1) // 2, 1)

    def hurdle(found: int) -> float:
        chance = _FALSE_NEIGHBOURS * max(found, 1) / pairs
        return float(special.betainccinv(0.5, max(freedom - 1, 1) / 2, chance))

    squares = np.square(within)
    squares /= within.diagonal()
    squares /= within.diagonal()[:, None]
    np.fill_diagonal(squares, 0)
    found, before = pairs, pairs + 1
    while found < before:
        squares = squares[squares > hurdle(found)]
        found, before = len(squares) // 2, found
    return hurdle(found), hurdle(1)


def _strong_factors(within: np.ndarray, spread: np.ndarray, freedom: int) -> np.ndarray:
    """Loadings of the components that move too many features for a sparse model: dilution, say."""
    features = len(within)
    # Subspace iteration. The components that are kept stand far enough out to converge at once.
    basis = np.random.default_rng(0).standard_normal((features, min(2 * _MOST_FACTORS, features)))
    for _ in range(4):
        basis = np.linalg.qr(within @ basis)[0]
    image = within @ basis
    sizes, turn = np.linalg.eigh(basis.T @ image)
    # Twice the largest eigenvalue of noise, and more than a feature's parents can stand for.
    least = max(2 * (1 + np.sqrt(features / freedom)) ** 2, _MOST_PARENTS) * spread.mean()
    count = min(int((sizes > least).sum()), _MOST_FACTORS, freedom // 5)
    strong = slice(len(sizes) - count, None)
    return image @ turn[:, strong] / np.sqrt(sizes[strong])
