"""Plain versions of what the product computes quickly."""

import numpy as np
from sklearn.linear_model import LogisticRegression

from peaksift import RiskSets


def plain_c_index(y, risk):
    sets, wins, pairs = RiskSets(y), 0, 0
    for i in np.flatnonzero(sets.event):
        later = (sets.time > sets.time[i]) | ((sets.time == sets.time[i]) & ~sets.event)
        wins += (risk[i] > risk[later]).sum() + (risk[i] == risk[later]).sum() / 2
        pairs += later.sum()
    return wins / pairs


def plain_logistic(penalty, **settings):
    """scikit-learn's, whichever name its version has for the penalty."""
    model = LogisticRegression(**settings)
    if "alpha" in model.get_params():
        return model.set_params(alpha=penalty)
    return model.set_params(C=1 / penalty if penalty else np.inf)
