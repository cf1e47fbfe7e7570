"""The permutation test: the whole validation again, on shuffled outcomes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peaksift.datasets.resampling import subject_shuffle
from peaksift.fitting.fit import Fit
from peaksift.fitting.preparing import Prepared
from peaksift.messages.notices import collect_notices, warn
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers
from peaksift.validation.folds import cross_validate
from peaksift.validation.held_out import HeldOut, judged_score

FEWEST_PERMUTATIONS = 19


def permutation_test(
    study: Study, data: Prepared, final: Fit, held: HeldOut, workers: Workers
) -> dict[str, float]:
    if not study.permutations:
        return {}
    if study.permutations < FEWEST_PERMUTATIONS:
        warn(
            f"With permutations={study.permutations} the p-value cannot fall below "
            f"{1 / (1 + study.permutations):.2f}. Reaching 0.05 takes {FEWEST_PERMUTATIONS}, and "
            "99 are better."
        )
    if final.model.preparation.forced and final.table.covariates is not None:
        # A forced peak must move with the outcome, which it can only do once it is normalised.
        known = final.table.covariates.take(data.rows.specimen_codes())
        rows = replace(data.rows, covariates=known.set_axis(data.rows.X.index))
        data = replace(data, rows=rows, forced=(), unshared=data.unshared | {*data.forced})
    work = partial(_score_shuffled, replace(study, threshold_rule="probable"), data)
    shuffled = np.array(workers.map(work, range(study.permutations), "Permutations"))
    # Ties, and scores that are undefined, count against the run.
    as_good = np.count_nonzero(~(shuffled < judged_score(held) - 1e-12))
    return {"p_value": (1 + as_good) / (1 + study.permutations)}


def _score_shuffled(study: Study, data: Prepared, number: int) -> float:
    design, codes = data.rows.design(), data.rows.specimen_codes()
    y: Any = design.y
    rng = study.rng("shuffle", number)
    donors = subject_shuffle(y, design.subject, rng, design.compared_within())
    ids = data.rows.X.index
    rows = replace(data.rows, y=pd.Series(y.array[donors].take(codes, allow_fill=True), ids))
    if design.covariates is not None:
        # They go with the outcome, so that only the peaks lose their link to it.
        rows = replace(rows, covariates=design.covariates.take(donors[codes]).set_axis(ids))
    with collect_notices():
        return judged_score(
            cross_validate(study, replace(data, rows=rows), (0, number), Workers()).held
        )
