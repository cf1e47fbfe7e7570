"""Is a best method declared among equals, and does the corrected score's interval cover?"""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.bench_honesty import VALIDATORS, Shifted, on_new_samples, over_cohorts, study_of
from benchmarks.harness import QUICK, publish
from peaksift import Needs, Selector, collect_notices
from peaksift.comparison.condition import Condition
from peaksift.comparison.overall import overall_ranks
from peaksift.engine.draw import validated
from peaksift.inputs.loading import load_inputs
from peaksift.processes.workers import Workers, one_thread
from peaksift.validation.validated import intervals_of

STUDIES = 4 if QUICK else 150
PIPELINES = [
    ("selector=none", "classifier=naive_bayes"),
    *(("selector=univariate", f"selector.k={k}", "classifier=naive_bayes") for k in (1, 3, 10)),
    *(("selector=univariate", f"selector.k={k}", "classifier=lda") for k in (2, 6)),
]
# The validation, the subjects, and the effect of each of five markers in SDs.
CASES = [
    ("5 folds", 60, 0.0),
    ("10 folds", 60, 0.0),
    ("5 folds", 60, 0.5),
    ("5 folds", 60, 1.0),
    ("5 folds", 40, 1.5),
    ("5 folds", 200, 0.5),
    ("holdout", 200, 0.5),
]


class OneFifth(Selector):
    """Ten features, of which one is a marker: the five such selectors are truly equal."""

    needs = Needs(outcome="none")

    def __init__(self, part: int = 0):
        self.part = part

    def select(self, X, y):
        return pd.Series(1.0, X.columns[self.part :: 5])


def as_run(study, source, seed):
    """What a comparison reads from a run's folder."""
    study = replace(study, source=source, seed=seed)
    with collect_notices(), one_thread():
        found = validated(study, load_inputs(study), 0, Workers())
    metrics = found.metrics | intervals_of(study, found)
    return SimpleNamespace(
        held=found.validation.held,
        model=found.final.model,
        metrics=metrics,
        summary={"simulated": False, "data_hash": ""},
        by_draw=lambda key: pd.Series([metrics[key]]),
    )


def condition_of(studies, source, seed):
    return Condition.of(
        "", "auc", {str(n): [as_run(s, source, seed)] for n, s in enumerate(studies)}
    )


def best_of_sweep(studies, source, seed):
    found = condition_of(studies, source, seed)
    truth = on_new_samples(found.first.model, source, seed)
    return truth, *found.estimate(found.best), *found.corrected


def is_declared(studies, source, seed):
    found = condition_of(studies, source, seed)
    return not found.tied or overall_ranks([found]).is_sure


def winners_curse():
    rows = []
    for validation, subjects, effect in CASES:
        studies = [study_of(*words, validator=VALIDATORS[validation]) for words in PIPELINES]
        found = over_cohorts(best_of_sweep, studies, Shifted(subjects, effect), count=STUDIES)
        truth, naive, _, _, corrected, low, high = found.T
        means = [f"{v.mean():.3f} ± {stats.sem(v):.3f}" for v in (truth, naive, corrected)]
        rows.append(
            {"Validation": validation, "Subjects": subjects, "Effect (SD)": effect}
            | dict(zip(("On new samples", "Naive", "Corrected"), means, strict=True))
            | {"Its interval covers": f"{np.mean((low <= truth) & (truth <= high)):.0%}"}
        )
    publish("winners-curse", rows)


def equals():
    study, row = study_of("selector=none", "classifier=naive_bayes"), {}
    for count, effect in ((2, 0.0), (2, 1.0), (5, 1.0)):
        studies = [
            replace(study, recipe=replace(study.recipe, selector=OneFifth(part)))
            for part in range(count)
        ]
        found = over_cohorts(is_declared, studies, Shifted(60, effect), count=STUDIES)
        row[f"{count} methods, effect {effect:g}"] = f"{found.mean():.1%}"
    publish("equal-methods", [row])


def main():
    winners_curse()
    equals()
