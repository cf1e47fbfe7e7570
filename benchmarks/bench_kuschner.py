"""The Bayesian network and the forward wrappers: what they find, and how fast."""

import time
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.harness import QUICK, best_time, publish, run, scratch, shared, sweep, timed_run
from peaksift import create
from tests.plugins.bayes_net.oracle import sequential_panel, sure_calls

THRESHOLDS = ("permutation", "paper")
TABLE = ("data=table", "data.target=class", 'data.features="[0-9.]+"')
NETWORK = ("normalizer=total_area", "selector=bayes_net", "validator.folds=10")
# Positions in tof_peaks of the peaks that share a source: finding any of them finds that source.
SOURCES = [[0], [1], [2], [3], [49, 149], [98, 99, 195, 196, 197, 198, 199]]


def simulated(seed, **settings):
    """The subjects' mean peaks after total area, and their classes."""
    data = create("data", "tof_peaks", **settings).load(np.random.default_rng(seed))
    subject = data.annotations["specimen"]
    shares = data.features.div(data.features.sum(axis=1), axis=0)
    return shares.groupby(subject).mean(), data.outcome.groupby(subject).first()


def thresholds():
    rows = []
    for subjects, effect in ((60, 1), (150, 1), (400, 1), (150, 0.6), (60, 0), (150, 0), (400, 0)):
        found = {threshold: [] for threshold in THRESHOLDS}
        for seed in range(2 if QUICK else 30):
            X, y = simulated(seed, subjects=subjects + 600, effect=effect)
            is_new = y.groupby(y).cumcount() >= subjects // 2
            for threshold in THRESHOLDS:
                model = create("selector", "bayes_net", threshold=threshold, random_state=seed)
                chosen = model.fit(X[~is_new], y[~is_new]).get_support()
                hits = [chosen[source].sum() if effect else 0 for source in SOURCES]
                error = 1 - model.score(X[is_new], y[is_new])
                found[threshold].append((np.count_nonzero(hits), chosen.sum() - sum(hits), error))
        means = np.array([np.mean(found[threshold], axis=0) for threshold in THRESHOLDS]).T
        cells = [f"{one:.2f} / {other:.2f}" for one, other in means]
        names = ("Sources found (of 6)", "False features", "Error on new subjects")
        rows.append(
            {"Subjects": subjects, "Effect": effect, **dict(zip(names, cells, strict=True))}
        )
    publish("kuschner_thresholds", rows)


def sureness():
    rows, names = [], ("Calls above 99%", "Wrong among them", "Error")
    for subjects, correlation in ((150, 0.5), (150, 0.7), (400, 0.5), (400, 0.7)):
        found = [
            sure_calls(way, subjects, correlation, 2 if QUICK else 20)
            for way in ("tempered", "arcs", "naive")
        ]
        cells = {
            name: " / ".join(f"{share:.1%}" for share in shares).replace("nan%", "–")
            for name, *shares in zip(names, *found, strict=True)
        }
        rows.append({"Subjects": subjects, "Correlation": correlation, **cells})
    publish("kuschner_sureness", rows)


def artificial():
    path, rows = shared("data/kuschner_artificial.csv.gz"), []
    planted = [1, 2, 3, 4, 150, 200]
    for threshold, classify in product(THRESHOLDS, ("arcs", "naive")):
        result = run(
            f"selector.classify={classify}",
            *(*TABLE, f"data.path={path}", "data.specimen=subject", *NETWORK, "halves=0"),
            *(f"selector.threshold={threshold}", f"validator.repeats={1 if QUICK else 20}"),
        )
        names = result.model.features
        frequency = result.selection.set_index("feature")["frequency"][names]
        frequency.index = range(1, len(names) + 1)
        network = result.model.selection.selector
        agreed = network.arcs_[network.frequencies_ > 0.5] + 1
        others = frequency.drop(planted)[lambda share: share > 0.5]
        rows.append(
            {
                "Threshold": threshold,
                "Classify": classify,
                **{str(number): f"{frequency[number]:.0%}" for number in planted},
                "Others above 50%": ", ".join(f"{n} ({f:.0%})" for n, f in others.items())
                or "none",
                "Children of 200": ", ".join(map(str, sorted(agreed[agreed[:, 0] == 200, 1]))),
                "Error": f"{result.metrics['error']:.3f}",
            }
        )
    publish("kuschner_artificial", rows)


def preset():
    words = ("validator.repeats=1", "validator.folds=3", "halves=1") if QUICK else ()
    table, _ = sweep("experiment=kuschner2010", "n_jobs=2", *words)
    columns = {"inner_error": "Inner error", "error": "Held-out error", "stability": "Stability"}
    rows = [
        {
            "Method": job["selector"] + (f", {base}" if job["selector"] == "forward" else ""),
            **{
                name: "" if pd.isna(job[key]) else f"{job[key]:.2f}"
                for key, name in columns.items()
            },
            "True in panel": f"{job['true_selected']:.0f}",
            "False in panel": f"{job['false_selected']:.0f}",
        }
        for job, base in zip(table.to_dict("records"), table["selector.base"], strict=True)
    ]
    publish("kuschner_preset", rows)


def prostate():
    path = shared("data/evms_prostate_peaks.csv.gz")
    words = (*TABLE, f"data.path={path}", "data.specimen=subject", "preprocessor.negatives=zero")
    found = run(*words, *NETWORK, "halves=0").metrics
    row = {"AUC": f"{found['auc']:.3f}", "Error": f"{found['error']:.3f}"}
    publish("kuschner_prostate", [row | {"First-level features": f"{found['panel_size']:.0f}"}])


def speed():
    """139 subjects in triplicate and 96 peaks make the size of the paper's leukaemia table."""
    data = create("data", "tof_peaks", subjects=139).load(np.random.default_rng(0))
    X, y = data.features.iloc[:, np.r_[:50, 98, 99, 156:200]], data.outcome
    with scratch() as folder:
        table = X.assign(subject=data.annotations["specimen"], **{"class": y})
        table.to_csv(folder / "peaks.csv", index_label="sample")
        _, protocol = timed_run(
            *(*TABLE, f"data.path={folder / 'peaks.csv'}", "data.subject=subject", *NETWORK),
            *("selector.threshold=paper", f"validator.repeats={1 if QUICK else 100}", "n_jobs=2"),
        )
    X = X.div(X.sum(axis=1), axis=0).iloc[:, :: 12 if QUICK else 1]
    forward = create("selector", "forward", base="lda", random_state=0)
    ours = best_time(lambda: forward.fit(X, y))
    started = time.perf_counter()
    panel = sequential_panel(X, y, seed=0)
    theirs = time.perf_counter() - started
    same = "the same" if set(panel) == set(forward.selected_) else "another"
    rows = {
        "`bayes_net`, 100 times 10-fold, the whole command": f"{protocol.seconds:.1f} s",
        f"`forward` with `lda`, one fit: {len(forward.selected_)} features": f"{ours:.3f} s",
        f"scikit-learn's `SequentialFeatureSelector`: {same} panel": (
            f"{theirs:.1f} s ({theirs / ours:.0f} times as long)"
        ),
    }
    publish("kuschner_speed", [{"Work": work, "Time": cost} for work, cost in rows.items()])


def main():
    thresholds()
    sureness()
    preset()
    speed()
    artificial()
    prostate()
