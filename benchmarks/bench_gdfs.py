"""Galligan 2013: the speed of GDFS, its three methods on serum glycans, and its Table 10."""

from unittest import mock

import numpy as np
import pandas as pd

from benchmarks import harness
from benchmarks.harness import QUICK, best_time, publish
from peaksift import create
from peaksift_plugins.learners.tree import Tree
from tests.plugins.gdfs.oracle import PlainSearch

SERUM = "data/hilic_serum_breast_MDG.xlsx"
SELECTORS = ("gdfs", "cfs", "tree")


def main():
    table_10()
    difficulty()
    kernel()
    command()
    preset()
    against_rpart()


def simulated(features, seed):
    return create("data", "dirichlet_groups", features=features).load(np.random.default_rng(seed))


def serum_words():
    return [
        "data=table",
        f"data.path={harness.shared(SERUM)}",
        "data.target=Tissue",
        r'data.features="GP\d+"',
        *(["validator=kfold", "validator.folds=3", "halves=0"] if QUICK else ["validator=loo"]),
    ]


def table_10():
    rows = []
    for features in (20, 40) if QUICK else (20, 60, 100):
        draws = [simulated(features, seed) for seed in range(2 if QUICK else 20)]
        row = {"Features": features, "Markers": len(draws[0].markers)}
        for name in SELECTORS:
            selector = create("selector", name).seeded(0)
            panels = [(set(selector.fit(d.features, d.outcome).selected_), d) for d in draws]
            false = np.mean([len(panel - set(d.markers)) for panel, d in panels])
            missed = np.mean([len(set(d.markers) - panel) for panel, d in panels])
            row[f"`{name}`"] = f"{false:.1f} + {missed:.1f}"
        rows.append(row)
    publish("galligan_table10", rows)


def difficulty():
    """The preset's simulation, whose effect is fitted to the paper's error for GDFS."""
    draws = 2 if QUICK else 100
    rows = []
    for name, paper in zip(SELECTORS, (0.255, 0.315, 0.266), strict=True):
        words = [f"selector={name}", "validator=kfold", f"draws={draws}", "halves=0", "n_jobs=1"]
        metrics = harness.run("experiment=galligan2013", *words, "validator.folds=10").metrics
        rows.append(
            {
                "Selector": f"`{name}`",
                "Error": f"{metrics['error']:.3f}",
                "The paper's": paper,
                "AUC": f"{metrics['auc']:.2f}",
                "Markers found": f"{metrics['true_selected']:.1f}",
                "False": f"{metrics['false_selected']:.1f}",
            }
        )
    publish("galligan_difficulty", rows)


def kernel():
    table = pd.read_excel(harness.shared(SERUM), engine="calamine")
    cases = {"Serum glycans": (table.filter(regex=r"^GP\d+$"), table["Tissue"].astype("category"))}
    for features in (20,) if QUICK else (20, 50, 100):
        data = simulated(features, 0)
        cases[f"Simulated, {features} features"] = data.features, data.outcome
    publish("gdfs_speed", [{"Data": name} | _race(*case) for name, case in cases.items()])


def _race(X, y):
    panels = {}

    def compiled():
        panels["compiled"] = create("selector", "gdfs", random_state=0).fit(X, y).selected_

    def plain():
        order = PlainSearch(X, y.array.codes).run(60, np.random.default_rng(0))
        panels["plain"] = X.columns[order].tolist()

    ours, theirs = best_time(compiled, repeats=10), best_time(plain, warm_up=False)
    return {
        "`gdfs`": f"{1000 * ours:.1f} ms",
        "NumPy": f"{1000 * theirs:.0f} ms",
        "Times as fast": f"{theirs / ours:.0f}",
        "Same panel and order": "yes" if panels["compiled"] == panels["plain"] else "no",
    }


def command():
    words, rows = [*serum_words(), "normalizer=total_area", "selector=gdfs"], []
    with harness.scratch() as cache, mock.patch.dict("os.environ", NUMBA_CACHE_DIR=str(cache)):
        for label in ("First, which compiles", "Later"):
            summary, cost = harness.timed_run(*words)
            rows.append(
                {
                    "Run": label,
                    "Time": f"{cost.seconds:.1f} s",
                    "Memory": f"{cost.gigabytes:.2f} GB",
                    "AUC": f"{summary['metrics']['auc']:.3f}",
                }
            )
    publish("gdfs_command", rows)


def preset():
    table, _ = harness.sweep("experiment=galligan2013", *serum_words())
    columns = {"Error": "error", "Kappa": "kappa", "Sensitivity": "sensitivity"}
    rows = [
        {
            "Selector": f"`{job['selector']}`",
            "AUC (95% interval)": f"{job['auc']:.2f} ({job['auc_low']:.2f}–{job['auc_high']:.2f})",
            **{title: f"{job[key]:.2f}" for title, key in columns.items()},
            "Panel": f"{job['panel_size']:.0f}",
        }
        for job in table.to_dict("records")
    ]
    publish("galligan_serum", rows)


def against_rpart():
    fixed = mock.patch.object(Tree, "_inner_folds", lambda _, y, __: np.arange(len(y)) % 10)
    ours = []
    with harness.scratch() as folder, fixed:
        for seed in range(6 if QUICK else 300):
            rng = np.random.default_rng(seed)
            X = pd.DataFrame(rng.normal(size=(rng.integers(60, 300), 8)).round(2)).add_prefix("x")
            y = X["x0"] * X["x1"] + X["x2"] + rng.normal(size=len(X))
            if seed % 3:
                y = pd.cut(y, [-np.inf, *[-0.7, 0.7][: seed % 3], np.inf], labels=False)
                y = y.map(dict(enumerate("abc"))).astype("category")
            X.assign(y=y).to_csv(folder / f"{seed}.csv", index=False)
            tree = Tree().fit(X, y)
            ours.append(tree.predict_proba(X) if seed % 3 else tree.predict(X)[:, None])
        harness.r_script("rpart.R", "rpart", folder)
        same = [np.allclose(p, pd.read_csv(folder / f"{i}.csv.out")) for i, p in enumerate(ours)]
    publish("tree_rpart", f"The pruned tree was rpart's on {sum(same)} of {len(same)} tables.")
