"""Whether disjoint halves of the subjects choose the same panel."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from peaksift.engine.fitting import Fit, Prepared
from peaksift.engine.folds import fit_halves
from peaksift.engine.study import Study
from peaksift.engine.workers import Workers
from peaksift.messages.notices import note, warn


def stability(study: Study, data: Prepared, final: Fit, workers: Workers) -> dict[str, float]:
    if not study.halves or (data.recipe.selector is None and data.recipe.reducer is None):
        return {}
    pairs = []
    for halves in workers.map(partial(fit_halves, study, data), range(study.halves), "Halves"):
        if isinstance(halves, str):
            warn(
                "Stability was not measured, because half of the subjects are too few to fit "
                f"this pipeline: {halves}"
            )
            return {}
        one, other = (record.panel_in(final.model) for record in halves)
        pairs.append((one, other))
    features = set(final.table.X.columns).union(*(panel for pair in pairs for panel in pair))
    value = nogueira(pairs, max(1, len(features)))
    if np.isnan(value):
        note("Stability is undefined: every half of the subjects chose nothing, or everything.")
    return {"stability": value}


def nogueira(pairs: Sequence[tuple[list[str], list[str]]], features: int) -> float:
    """Nogueira's (2018) index between the two panels of each pair, pooled over the pairs.

    It is 1 for equal panels and about 0 for chance; NaN if all are empty, or all full.
    """
    share = np.mean([len(panel) for pair in pairs for panel in pair]) / features
    if share in (0, 1):
        return np.nan
    variance = np.mean([len(set(first) ^ set(second)) for first, second in pairs]) / (2 * features)
    return float(1 - variance / (share * (1 - share)))
