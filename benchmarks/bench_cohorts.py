"""The default pipeline on real cohorts, beside plain baselines on the same folds."""

import time
import warnings
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import logit
from sklearn.metrics import roc_auc_score

from benchmarks import harness
from peaksift import Dataset, collect_notices, create
from peaksift.reports.verdict import verdict
from tests.oracles import plain_logistic

FOLDS = "validator.folds=5"
OURS = {
    "peaksift's default": [],
    "peaksift, `selector.size=5`": ["selector.size=5"],
    "peaksift, `selector.size=10`": ["selector.size=10"],
}
DEFAULT, LASSO = next(iter(OURS)), "Cross-validated lasso"


def baselines(train, test, y, plain):
    """Each baseline's held-out scores, and its number of features."""
    lasso = create("selector", "lasso", random_state=0).fit(train, y.astype("category"))
    return {
        LASSO: (lasso.predict_proba(test)[:, 1], len(lasso.selected_)),
        "The 5 best t-tests": (plain["top_k"](train, test, y, 5), 5),
        "The 10 best t-tests": (plain["top_k"](train, test, y, 10), 10),
        "All features, ridge": (plain["all_features"](train, test, y), train.shape[1]),
    }


def one_cohort(name):
    warnings.filterwarnings("ignore", "Precision loss")  # t-tests of peaks that are all zeros
    plain = harness.cohort_helpers()
    X, y = plain["cohort"](name)
    data, rows = Dataset(X, y.astype("category")), []
    for method, words in OURS.items():
        found = harness.evaluated(harness.study_of(FOLDS, "halves=0", "sizes=[]", *words), data)
        size = found.selection["frequency"].sum()
        rows.append((name, method, found.metrics["auc"], size, calibration_slope(found.held)))
    for fold in found.held.by_fold:
        tested = found.held.sample[fold]
        train, test = plain["prepared"](X.drop(tested), X.loc[tested])
        with collect_notices():
            for method, (scores, size) in baselines(train, test, y[train.index], plain).items():
                rows.append((name, method, roc_auc_score(y[tested], scores), size, np.nan))
    return rows


def calibration_slope(held):
    odds = logit(held.outputs[:, 1:].clip(1e-9, 1 - 1e-9))
    return plain_logistic(1e-6).fit(odds, held.true).coef_[0, 0]


def two_classes(names):
    found = Parallel(2)(delayed(one_cohort)(name) for name in names)
    columns = ["cohort", "method", "auc", "size", "slope"]
    means = (
        pd.DataFrame([row for rows in found for row in rows], columns=columns)
        .groupby(columns[:2], sort=False)
        .mean()
    )
    auc, size, slope = (means[key].unstack(sort=False) for key in columns[2:])
    table = [
        {
            "Method": method,
            "Mean AUC": f"{auc[method].mean():.3f}",
            "Median panel": "all" if "All" in method else f"{size[method].median():.0f}",
            "Furthest behind the lasso": f"{max(0, (auc[LASSO] - auc[method]).max()):.3f}",
        }
        for method in auc
    ]
    harness.publish("cohorts", table)
    each = [
        {
            "Cohort": name,
            "Default": f"{auc.at[name, DEFAULT]:.2f} / {size.at[name, DEFAULT]:.0f}",
            "Lasso": f"{auc.at[name, LASSO]:.2f} / {size.at[name, LASSO]:.0f}",
            "All features": f"{auc.at[name, 'All features, ridge']:.2f}",
        }
        for name in auc.index
    ]
    harness.publish("cohorts_each", each)
    low, middle, high = slope[DEFAULT][auc[DEFAULT] > 0.6].quantile([0.25, 0.5, 0.75])
    harness.publish(
        "cohorts_calibration",
        f"On the cohorts with an AUC above 0.6, the default's held-out calibration slope has a "
        f"median of {middle:.2f} (quartiles {low:.2f} and {high:.2f}); 1 is ideal.",
    )


def gaps(names):
    plain, rows = harness.cohort_helpers(), []
    cohorts = [plain["cohort"](name) for name in names]
    cohorts = [
        Dataset(X, y.astype("category")) for X, y in cohorts if X.isna().mean().mean() > 0.01
    ]
    for rule in ("auto", "median", "minimum"):
        words = FOLDS, "validator.repeats=3", "halves=0", "sizes=[]", "selector.size=12"
        study = harness.study_of(*words, f"preprocessor.impute={rule}")
        aucs = [harness.evaluated(study, data).metrics["auc"] for data in cohorts]
        rows.append(
            {"`impute`": f"`{rule}`", f"Mean AUC, {len(aucs)} cohorts": f"{np.mean(aucs):.3f}"}
        )
    harness.publish("cohorts_gaps", rows)


def spread_out(classes, seed):
    """Five hidden factors each move 40 of 300 skewed peaks, and two of them set the outcome."""
    rng = np.random.default_rng(seed)
    factors = rng.standard_normal((150, 5))
    logs = rng.standard_normal((150, 300)) + 0.7 * rng.standard_normal((150, 1))
    logs[:, :200] += 0.5 * np.repeat(factors, 40, axis=1)
    y = pd.Series(factors[:, 0] + factors[:, 1] + 0.7 * rng.standard_normal(150))
    X = pd.DataFrame(np.exp(0.6 * logs + 8)).add_prefix("peak")
    return Dataset(X, pd.qcut(y, classes, labels=list("abc")) if classes else y)


def other_outcomes():
    def loaded(source, **settings):
        with collect_notices():
            return create("data", source, **settings).load(np.random.default_rng(0))

    lipids = pd.read_csv(harness.shared("data/lipid_nafld.csv"), index_col="ID")
    peaks = lipids.iloc[:, 10:]
    studies = {
        "NAFLD lipids, 4 classes (AUC)": [Dataset(peaks, lipids["Diagnosis"].astype("category"))],
        **{
            f"NAFLD lipids, {name} (R²)": [Dataset(peaks, lipids[name].astype(float))]
            for name in ("BMI", "AGE")
        },
        "Simulated, 3 classes (AUC)": [spread_out(3, seed) for seed in range(5)],
        "Simulated, continuous (R²)": [spread_out(0, seed) for seed in range(5)],
    }
    seldi = loaded(
        "spectra",
        path=harness.shared("data/spectra/seldi"),
        metadata=harness.shared("data/spectra/seldi.samples.csv"),
        target="class",
        specimen="subject",
    )
    studies["SELDI common peaks, 20 subjects (AUC)"] = [seldi]
    nki = harness.shared("data/designs/survival_nki70.csv.gz")
    nki = loaded("table", path=nki, target="time", event="event", exclude=["Age"])
    studies["nki70, time to metastasis (C-index)"] = [nki]
    methods = {
        "Default": [],
        "`selector.size=10`": ["selector.size=10"],
        "`lasso`": ["selector=lasso"],
        "`univariate`, `k=10`": ["selector=univariate", "selector.k=10"],
        "`selector=none`": ["selector=none"],
    }
    rows = []
    for name, sets in studies.items():
        rows.append({"Study": name})
        first = ["preprocessor=common_peaks"] if "SELDI" in name else []
        for method, words in methods.items():
            study = harness.study_of(FOLDS, "halves=0", "sizes=[]", *first, *words)
            runs = [
                harness.evaluated(replace(study, seed=seed, n_jobs=2), data)
                for seed, data in zip(range(5), cycle(sets))
            ]
            score = np.mean([run.metrics[run.held.kind.headline] for run in runs])
            size = np.mean([run.selection["frequency"].sum() for run in runs])
            rows[-1][method] = f"{score:.2f} / {size:.0f}"
    harness.publish("cohorts_other", rows)


def shuffled(name):
    """The AUC of each shuffle, and whether it got a panel or a verdict of signal."""
    X, y = harness.cohort_helpers()["cohort"](name)
    study, rows = harness.study_of(FOLDS, "halves=0", "sizes=[]"), []
    for seed in range(2 if harness.QUICK else 10) if X.shape[1] <= 510 else ():
        labels = pd.Series(np.random.default_rng([seed, len(X)]).permutation(y), y.index)
        found = harness.evaluated(replace(study, seed=seed), Dataset(X, labels.astype("category")))
        said = verdict(found.metrics, found.model.panel, 1)
        is_claimed = "better than chance" in said or "above chance" in said
        rows.append((found.metrics["auc"], bool(found.model.panel) or is_claimed))
    return rows


def noise(names):
    rows = [row for rows in Parallel(2)(map(delayed(shuffled), names)) for row in rows]
    auc, claimed = np.mean(rows, axis=0)
    harness.publish(
        "cohorts_noise",
        f"With the labels of the cohorts of up to about 500 features shuffled, {len(rows)} studies "
        f"have a mean AUC of {auc:.3f}, and {claimed:.1%} get a panel or a verdict of signal.",
    )


def speed(names):
    """One whole fit: cleaning, selection and classifier."""
    import tracemalloc

    from peaksift.fitting.fit import fit_model
    from peaksift.fitting.preparing import Prepared
    from peaksift.processes.workers import one_thread

    plain, recipe = harness.cohort_helpers(), harness.study_of().recipe

    def fit(X, y):
        with collect_notices(), one_thread():
            started = time.perf_counter()
            fit_model(
                Prepared.of(recipe, Dataset(X, y.astype("category"))), np.random.default_rng(0)
            )
            return time.perf_counter() - started

    cohorts = [found for found in map(plain["cohort"], names) if found[0].shape[1] <= 510]
    seconds = [min(fit(X, y) for _ in range(3)) for X, y in cohorts]
    X, y = plain["cohort"]("qmdiab_plasma")
    peaks = []
    for copies in (10, 100):
        noise = np.random.default_rng(0).standard_normal((copies * len(X), X.shape[1]))
        table = pd.concat([X] * copies, ignore_index=True) + noise
        tracemalloc.start()
        fit(table, pd.concat([y] * copies, ignore_index=True))
        peaks.append(tracemalloc.get_traced_memory()[1] / table.to_numpy().nbytes)
        tracemalloc.stop()
    harness.publish(
        "cohorts_speed",
        f"On one thread, a whole default fit on the {len(cohorts)} cohorts of up to about 500 "
        f"features takes a median of {np.median(seconds):.2f} s, and at most {max(seconds):.2f} s. "
        f"Its peak memory is {peaks[0]:.1f} times the table at {10 * len(X):,} rows, and "
        f"{peaks[1]:.1f} times at {100 * len(X):,}.",
    )


def main():
    names = harness.cohort_helpers()["NAMES"]
    names = names[2:4] + names[12:13] if harness.QUICK else names
    two_classes(names)
    noise(names)
    gaps(names)
    other_outcomes()
    speed(names)
