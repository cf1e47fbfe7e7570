"""The cross-validated lasso beside scikit-learn's and glmnet's, through `fit`, on one thread."""

import warnings

import numpy as np
import pandas as pd
from sklearn.linear_model import LassoCV, LogisticRegressionCV
from sklearn.preprocessing import scale

import peaksift
from benchmarks.harness import QUICK, best_time, cohort_helpers, publish, r_script, scratch, shared
from peaksift import create, subject_folds


def glycans(samples):
    data = create("data", "igg_glycans", samples=samples).load(np.random.default_rng(0))
    return data.features, data.outcome


def covid():
    X = pd.read_csv(shared("data/stabl_covid.csv"), index_col=0)
    y = pd.read_csv(shared("data/stabl_covid.outcome.csv"), index_col=0).iloc[:, 0]
    X = pd.DataFrame(X.fillna(X.median()).to_numpy(), X.index, X.columns)
    return X, y[X.index].astype("category")


def wide(width):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(100, width)) + rng.normal(size=(100, 1)))
    return X, X[0] - X[1] + X[2] + rng.normal(size=100)


def logistic():
    """Ten penalties over the range of our hundred, which favours the peer."""
    strengths = np.geomspace(0.05, 5, 10)
    return LogisticRegressionCV(
        Cs=strengths, cv=10, l1_ratios=[1], solver="liblinear", scoring="neg_log_loss"
    )


def compared(name, X, y, peer, repeats):
    ours, scaled = create("selector", "lasso", random_state=0), scale(X)
    mine = best_time(lambda: ours.fit(X, y), repeats=10 if repeats > 1 else 2)
    theirs = best_time(lambda: peer.fit(scaled, y), repeats, warm_up=False)
    return {
        "Data": f"{name}, {len(X):,} × {X.shape[1]:,}",
        "`lasso`": f"{mine * 1000:,.1f} ms",
        "Peer": type(peer).__name__,
        "Its time": f"{theirs * 1000:,.0f} ms",
        "Times as fast": f"{theirs / mine:.1f}",
        "Features, ours / its": f"{len(ours.selected_)} / {np.count_nonzero(peer.coef_)}",
    }


def beside_glmnet(X, y):
    """Both get the same table and the same ten folds."""
    ours, classes = create("selector", "lasso", random_state=0), y.astype("category")
    folds = subject_folds(classes, pd.Series(y.index, y.index), 10, np.random.default_rng(0))
    mine = best_time(lambda: ours.fit(X, classes))
    with scratch() as folder:
        np.append(len(X), np.column_stack([y, folds, X])).tofile(folder / "data")
        seconds, *chosen = r_script("glmnet.R", "glmnet", folder, 1 if QUICK else 3)
    theirs = set(X.columns[np.array(chosen, int) - 1])
    return float(seconds) / mine, len(theirs ^ set(ours.selected_)), mine, float(seconds)


def cohorts():
    plain, found = cohort_helpers(), {}
    for name in plain["NAMES"][: 2 if QUICK else None]:
        X, y = plain["cohort"](name)
        found[name] = beside_glmnet(plain["prepared"](X, X)[0], y)
        print(name, X.shape, np.round(found[name], 3), flush=True)
    ratio, differing, ours, theirs = np.array(list(found.values())).T
    publish(
        "lasso_glmnet",
        f"On the {len(found)} real cohorts, the logistic lasso is a median of "
        f"{np.median(ratio):.1f} times as fast as R's `cv.glmnet` (from {ratio.min():.1f} to "
        f"{ratio.max():.1f}; {ours.sum():.1f} s against {theirs.sum():.1f} s in all). With the "
        f"same folds it chooses exactly glmnet's panel on {(differing == 0).sum()} of them, and "
        f"the others differ by at most {peaksift.how_many(round(differing.max()), 'feature')}.",
    )


def main():
    with warnings.catch_warnings(action="ignore"):
        rows = [
            compared("`igg_glycans`", *glycans(1000), LassoCV(cv=10), 5),
            compared("`igg_glycans`", *glycans(10_000), LassoCV(cv=10), 3),
            compared("Simulated, continuous", *wide(150 if QUICK else 1000), LassoCV(cv=10), 1),
            compared("Stabl's COVID-19 proteins, two classes", *covid(), logistic(), 3),
        ]
    publish("lasso_speed", rows)
    cohorts()
