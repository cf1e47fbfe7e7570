"""From held-out scores to probabilities."""

import numpy as np
from scipy.special import softmax

from peaksift.tools import recalibrate

# As in `recalibrate`, in log odds per SD of the score.
LEAST_SLOPE = 0.01
SLOPE_PRIOR_SD = 2.5


def calibration(scores: np.ndarray, is_member: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Logistic regression with one slope, and an offset per class.

    Unlike Platt's, the targets are not smoothed, so the mean probability is the training prior
    exactly. Leave-one-out divides that out, and any other value would leak the held-out class.
    """
    # Sums across a few classes are faster where each class lies in one piece.
    scores, is_member = np.asfortranarray(scores), np.asfortranarray(is_member)
    centre, prior = scores.mean(axis=0), is_member.mean(axis=0)
    spread = np.sqrt(2 * scores.var(axis=0).sum())
    spread = spread if spread > 1e-9 else 1.0
    best = recalibrate((scores - centre) / spread, is_member, np.r_[LEAST_SLOPE, np.log(prior)])
    return best[:1] / spread, best[1:] - best[0] * centre / spread


def offsets_for(logits: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """What to add to each class's logit so that the mean probability is the prior."""
    logits = np.asfortranarray(logits)
    offsets = np.log(prior) - logits.mean(axis=0)
    for _ in range(200):
        chances = softmax(logits + offsets, axis=1)
        excess = chances.mean(axis=0) - prior
        if abs(excess).max() < 1e-10:
            break
        curvature = np.diag(chances.mean(axis=0) + 1e-9) - chances.T @ chances / len(chances)
        step = np.linalg.solve(curvature, excess)
        offsets -= step / max(1, abs(step).max())
    return offsets
