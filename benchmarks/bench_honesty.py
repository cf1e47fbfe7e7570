"""Do the intervals cover, and are the p-values uniform?"""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats
from sklearn.metrics import r2_score, roc_auc_score

from benchmarks import designs_grid
from benchmarks.harness import QUICK, publish
from peaksift import Dataset, DataSource, collect_notices
from peaksift.config.composition import build_study, compose_config
from peaksift.engine.evaluation import evaluate
from peaksift.inputs.loading import load_inputs
from peaksift.pipeline.rows import Rows

COHORTS = 4 if QUICK else 200
TOP_FIVE = ("selector=univariate", "selector.k=5")
VALIDATORS = {
    "5 folds": ("validator.folds=5",),
    "10 folds": (),
    "10 folds, 3 times": ("validator.repeats=3",),
    "leave-one-out": ("validator=loo",),
    "holdout": ("validator=holdout",),
}
COVERAGE_CASES = [
    ("5 folds", 60, 0.0, True),
    ("10 folds", 60, 0.0, True),
    ("10 folds", 60, 0.5, True),
    ("10 folds", 60, 1.0, True),
    ("10 folds", 200, 0.5, True),
    ("10 folds", 200, 1.0, True),
    ("10 folds", 100, 0.4, False),
    ("10 folds, 3 times", 60, 0.0, True),
    ("10 folds, 3 times", 60, 0.5, True),
    ("leave-one-out", 60, 0.0, True),
    ("leave-one-out", 60, 1.0, True),
    ("holdout", 200, 0.5, True),
]


class Shifted(DataSource):
    """Fifty normal features, five of which follow the outcome."""

    def __init__(self, subjects=60, effect=0.0, classes=True):
        self.subjects, self.effect, self.classes = subjects, effect, classes

    def load(self, rng):
        y = np.arange(self.subjects) % 2 if self.classes else rng.standard_normal(self.subjects)
        X = rng.standard_normal((self.subjects, 50))
        X[:, :5] += self.effect * y[:, None]
        return Dataset(pd.DataFrame(X).add_prefix("f"), pd.Series(y))


def study_of(*words, validator=VALIDATORS["5 folds"]):
    return build_study(compose_config(["halves=0", "sizes=[]", *validator, *words]))


def findings(study, source, seed):
    study = replace(study, source=source, seed=seed)
    return evaluate(study, load_inputs(study))


def over_cohorts(work, *arguments, count=COHORTS):
    return np.array(Parallel(-1)(delayed(work)(*arguments, seed) for seed in range(count)))


def on_new_samples(model, source, seed):
    new = Shifted(5000, source.effect, source.classes).load(np.random.default_rng([seed, 1]))
    with collect_notices():
        outputs = model.predictor.outputs(model.preparation.peak_table(Rows.of(new)))
    if source.classes:
        return roc_auc_score(new.outcome, outputs[:, 1])
    return r2_score(new.outcome, outputs)


def interval_and_truth(study, source, seed):
    found = findings(study, source, seed)
    bounds = [found.metrics[found.held.kind.headline + end] for end in ("_low", "", "_high")]
    return [*bounds, on_new_samples(found.model, source, seed)]


def coverage():
    rows = []
    for validation, subjects, effect, classes in COVERAGE_CASES:
        study = study_of(*TOP_FIVE, validator=VALIDATORS[validation])
        low, point, high, truth = over_cohorts(
            interval_and_truth, study, Shifted(subjects, effect, classes)
        ).T
        rows.append(
            {
                "Metric": "AUC" if classes else "R²",
                "Validation": validation,
                "Subjects": subjects,
                "Effect (SD)": effect,
                "Mean estimate": f"{point.mean():.3f}",
                "Mean on new samples": f"{truth.mean():.3f}",
                "Covered": f"{np.mean((low <= truth) & (truth <= high)):.0%}",
                "Interval too high": f"{np.mean(truth < low):.0%}",
                "Interval too low": f"{np.mean(truth > high):.0%}",
            }
        )
    publish("coverage", rows)


def p_value(study, seed):
    return findings(study, Shifted(40), seed).metrics["p_value"]


def p_values():
    study = study_of(*TOP_FIVE, "classifier=lda", "permutations=19")
    p = over_cohorts(p_value, study, count=5 * COHORTS)
    counts = np.bincount((np.rint(p * 20).astype(int) - 1) // 4, minlength=5)
    shares = {
        f"p ≤ {level}": f"{np.mean(p <= level + 1e-9):.1%}" for level in (0.05, 0.1, 0.25, 0.5)
    }
    publish(
        "p-values", [shares | {"Test of uniformity": f"p = {stats.chisquare(counts).pvalue:.2f}"}]
    )


def main():
    started = time.perf_counter()
    designs_grid.grid()
    designs_grid.first_runs()
    designs_grid.p_values()
    print(f"The grid took {time.perf_counter() - started:.0f} s")
    designs_grid.real_cohorts()
    coverage()
    p_values()
