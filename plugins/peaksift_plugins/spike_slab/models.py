"""The two sparse models. Both give their evidence against one null: nothing is a marker."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse, special

from peaksift import IndependentRows, warn
from peaksift_plugins.spike_slab.covariance import whitening
from peaksift_plugins.spike_slab.cross_products import CrossProducts
from peaksift_plugins.toolbox.long_tails import normal_scores

# A marker's standardised effect has this prior variance, shared among the outcome's contrasts.
SLAB = 0.2
# The share of markers is Beta(1, 1 + SPARSITY × features): about five are expected, at any width.
SPARSITY = 0.2
LARGEST_REGRESSION = 300
# The priors of a shift: each is |shift|^(2 × order) times a normal density, with this mean square.
# A high order keeps a marker's shift away from zero, where no data could tell it from chance, and
# suits markers of one size. Order 0, the plain normal, suits mixed sizes.
SHIFT_SLABS = (*((10, SLAB * 2**power) for power in range(-2, 4)), (0, SLAB), (0, 10 * SLAB))
# The prior SD of the log factor by which closure scales every part of a composition.
_CLOSURE = 0.1


@dataclass(frozen=True)
class Posterior:
    """`inclusion` is by candidate; `evidence` is the log Bayes factor against no marker.

    A sampled posterior also has each step's flipped candidate, and the weight of the state before.
    """

    products: CrossProducts
    inclusion: np.ndarray
    evidence: float
    flips: np.ndarray | None = None
    weights: np.ndarray | None = None


def regression(products: CrossProducts, steps: int, rng: np.random.Generator) -> Posterior:
    """The outcome is linear in a few features. Nothing is assumed of how features covary."""
    from peaksift_plugins.spike_slab.tempered_gibbs import sample

    sizes = np.arange(min(len(products.columns), LARGEST_REGRESSION))
    inclusion, flips, weights, heights = sample(
        np.ascontiguousarray(products.correlation),
        np.array(products.link.T, order="C"),
        products.link.shape[1] / SLAB / products.freedom,
        float(products.freedom),
        np.log((sizes + 1) / ((1 + SPARSITY) * products.width - sizes)),
        rng.random(steps),
        steps // 10,
    )
    inclusion = inclusion.clip(0, 1)
    if len(sizes) < len(products.columns) and inclusion.sum() > len(sizes) - 1:
        warn(
            f"spike_slab's regression reached its limit of {len(sizes)} features, so some markers "
            "are left out. The signal is not sparse: selector=lasso suits it better."
        )
    evidence = _sampled_evidence(inclusion, flips, weights, heights) + log_prior(0, products.width)
    return Posterior(products, inclusion, float(evidence), flips, weights)


def _sampled_evidence(
    inclusion: np.ndarray, flips: np.ndarray, weights: np.ndarray, heights: np.ndarray
) -> float:
    """Reciprocal importance sampling (Gelfand and Dey 1994), against independent inclusions.

    States that the chain never saw make it err high: towards this model, which assumes less.
    """
    chances = inclusion.clip(1e-12, 1 - 1e-12)
    entering = pd.Series(flips).groupby(flips).cumcount().to_numpy() % 2 == 0
    changes = np.where(entering, 1, -1) * special.logit(chances[flips])
    independent = np.log1p(-chances).sum() + np.cumsum(changes) - changes
    counted = weights > 0
    return float(-special.logsumexp((independent - heights)[counted], b=weights[counted]))


def judged_on_ranks(
    posterior: Posterior, values: np.ndarray, outcome: np.ndarray, rows: IndependentRows
) -> Posterior:
    """A regression on values, credited only for how well it orders the samples.

    Fitting one stray outcome can explain most of the variance, and is no evidence of a marker.
    """
    products = posterior.products
    likeliest = np.argsort(-posterior.inclusion)[: max(round(posterior.inclusion.sum()), 1)]
    features, target = (
        rows.unit_columns(values[:, products.columns[likeliest]]),
        rows.unit_columns(outcome),
    )
    gram = features.T @ features + np.eye(len(likeliest)) / SLAB / products.freedom
    fitted = features @ np.linalg.solve(gram, features.T @ target)
    scores = normal_scores(np.hstack([fitted, target]))
    lengths = np.sqrt((scores**2).sum(axis=0).prod())
    ordered = (scores.prod(axis=1).sum() / max(lengths, 1e-12)) ** 2
    explained = float((fitted * target).sum())
    excess = products.freedom / 2 * (np.log1p(-min(ordered, explained)) - np.log1p(-explained))
    return replace(posterior, evidence=posterior.evidence - excess)


def shifts(products: CrossProducts, closure: np.ndarray) -> list[Posterior]:
    """The outcome moves the means of a few features; one posterior for each size of effect.

    The covariance within classes is a few factors plus a sparse part. Knowing which features are
    unrelated is what lets many small shifts add up, where a regression must learn that from the
    rows. The fit is variational, so the evidence is a lower bound.
    """
    from peaksift_plugins.spike_slab.shift_kernels import ascend

    whitener, factors, spread = whitening(products)
    features, contrasts = products.link.shape
    target = whitener @ products.link
    # Shifts of a whole factor, or by closure, make no feature a marker and count as no evidence:
    # they are in the null too. They are scaled to a prior variance of 1.
    common = whitener @ np.column_stack([factors, closure * _CLOSURE])
    matrix = sparse.hstack([whitener, common], format="csc")
    parts = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    always = np.ones(common.shape[1])
    information, score = np.diag(always) + common.T @ common, common.T @ target
    null = (score * np.linalg.solve(information, score)).sum()
    null = (null - contrasts * np.linalg.slogdet(information)[1] - (target**2).sum()) / 2

    def fit(order: int, size: float, start: np.ndarray) -> Posterior:
        slab, inclusion = (
            np.append(spread * size / (contrasts + 2 * order), always),
            np.append(start, always),
        )
        means = np.pad(products.link * start[:, None], ((0, len(always)), (0, 0)))
        residual, bound = np.ascontiguousarray(target - matrix @ means), -np.inf
        prior_odds, count = np.full(len(slab), 100.0), start.sum()
        for _ in range(200):
            rest, before = (1 + SPARSITY) * products.width - count, bound
            prior_odds[:features] = special.psi(1 + count) - special.psi(1 + rest)
            bound = ascend(*parts, slab, features, order, prior_odds, residual, inclusion, means)
            count = inclusion[:features].sum()
            bound += (
                _entropy(inclusion) + log_prior(count, products.width) - (residual**2).sum() / 2
            )
            if bound - before < 1e-3:
                break
        return Posterior(products, inclusion[:features], float(bound - null))

    # Near-duplicates can only enter together, so one start holds all that differ on their own.
    chance = special.chdtri(contrasts, 0.5 / products.width)
    differs = products.freedom * (products.link**2).sum(axis=1) > spread * chance
    starts = [np.zeros(features), differs.astype(float)][: 1 + differs.any()]
    return [
        max((fit(*shape, start) for start in starts), key=lambda posterior: posterior.evidence)
        for shape in SHIFT_SLABS
    ]


def _entropy(inclusion: np.ndarray) -> float:
    return float((special.entr(inclusion) + special.entr(1 - inclusion)).sum())


def log_prior(size: float, width: int) -> float:
    """Of one particular set of that many features."""
    rest = 1 + SPARSITY * width
    return float(special.betaln(1 + size, rest + width - size) - special.betaln(1, rest))
