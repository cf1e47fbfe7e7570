"""Recovery of planted markers: the error-controlled selectors, with ipss beside them."""

import importlib.util
import runpy
import time
from functools import partial

import numpy as np

from benchmarks import harness
from peaksift import collect_notices, create
from tests.plugins.error_control.cohorts import COHORTS, blocks, recovery

SEEDS = range(2 if harness.QUICK else 20)
PEER_SEEDS = 1 if harness.QUICK else 3
OURS = ("spike_slab", "univariate", "stability")


def ours(name, X, y, **settings):
    with collect_notices():
        sure = {"stand_ins": False} if name == "spike_slab" else {}
        return create("selector", name, **sure | settings).seeded(0).fit(X, y).selected_


def peer(X, y):
    from ipss import ipss

    q_values = ipss((X - X.mean(axis=0)) / X.std(axis=0), y, selector="l1")["q_values"]
    return [column for column, q in q_values.items() if q <= 0.1]


def trial(select, cohorts):
    """One row for each cohort: F1, the false discovery proportion, false features, seconds."""
    rows = []
    for X, y, truth in cohorts:
        started = time.perf_counter()
        chosen = select(X, y)
        seconds = time.perf_counter() - started
        rows.append((*recovery(chosen, truth), len(set(chosen) - set(truth)), seconds))
    return np.array(rows)


def cell(rows, name):
    f1, false = rows.mean(axis=0)[:2]
    return f"– / {false:.2f}" if "noise" in name else f"{f1:.2f} / {false:.2f}"


def planted():
    scenarios = runpy.run_path(str(harness.shared("reference/planted.py")))
    has_peer = importlib.util.find_spec("ipss") is not None
    accuracy, speed, bounds = [], [], []
    for name in ["glycans"] if harness.QUICK else scenarios["SCENARIOS"]:
        cohorts = [scenarios["cohort"](name, seed) for seed in SEEDS]
        results = {f"`{method}`": trial(partial(ours, method), cohorts) for method in OURS}
        row = {key: cell(rows, name) for key, rows in results.items()}
        whole = trial(partial(ours, "spike_slab", stand_ins=True), cohorts)
        row["`spike_slab` with stand-ins"] = cell(whole, name)
        times = {key: np.median(rows[:, 3]) for key, rows in results.items()}
        timed = {key: f"{1000 * seconds:,.0f} ms" for key, seconds in times.items()}
        if has_peer:
            theirs = trial(peer, cohorts[:PEER_SEEDS])
            row[f"ipss, {PEER_SEEDS} seeds"] = cell(theirs, name)
            row["`spike_slab`, the same seeds"] = cell(results["`spike_slab`"][:PEER_SEEDS], name)
            timed["ipss"] = f"{1000 * np.median(theirs[:, 3]):,.0f} ms"
            timed["ipss / `spike_slab`"] = (
                f"{np.median(theirs[:, 3]) / times['`spike_slab`']:,.0f}×"
            )
        accuracy.append({"Scenario": name, **row})
        speed.append({"Scenario": name, **timed})
        bounds.append(bound_row(name, 1, results["`stability`"]))
    harness.publish("recovery", accuracy)
    harness.publish("recovery_speed", speed)
    return bounds


def other_designs():
    methods = {
        "`spike_slab`": partial(ours, "spike_slab"),
        "`spike_slab`, `model=regression`": partial(ours, "spike_slab", model="regression"),
        "`univariate`": partial(ours, "univariate"),
    }
    table = []
    for name, cohort in COHORTS.items():
        cohorts = [cohort(np.random.default_rng(seed)) for seed in SEEDS]
        row = {key: cell(trial(select, cohorts), name) for key, select in methods.items()}
        table.append({"Design": name, **row})
    harness.publish("recovery_other", table)


def bound_row(name, allowed, rows):
    return {
        "Scenario": name,
        "`expected_false`": allowed,
        "Mean false features": f"{rows[:, 2].mean():.2f}",
        "F1": "–" if "noise" in name else f"{rows[:, 0].mean():.2f}",
    }


def other_bounds():
    cohorts = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        X, truth = blocks(rng, 150, 200), range(0, 60, 10)
        cohorts.append((X, X[:, truth].sum(axis=1) + 2 * rng.standard_normal(150), truth))
    return [
        bound_row(
            "150 × 200, 6 markers",
            allowed,
            trial(partial(ours, "stability", expected_false=allowed), cohorts),
        )
        for allowed in (0.2, 1, 5)
    ]


def main():
    other_designs()
    harness.publish("stability_bound", planted() + other_bounds())
