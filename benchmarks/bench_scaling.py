"""Each selector at ten times the rows, and at ten times the features."""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.harness import QUICK, best_time, publish
from peaksift import collect_notices, create
from peaksift.contract.registry import registry

ROWS, FEATURES = (40, 12) if QUICK else (400, 100)


def cost(name, rows, features):
    source = create("data", "dirichlet_groups", samples=rows // 2, features=features, markers=8)
    data = source.load(np.random.default_rng(0))
    fit = partial(create("selector", name).seeded(0).fit, data.features, data.outcome)
    with collect_notices():
        seconds = best_time(fit, repeats=2)
        tracemalloc.start()
        fit()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return f"{1000 * seconds:,.0f} ms, {peak / 1e6:,.1f} MB"


def main():
    shapes = [(ROWS, FEATURES), (10 * ROWS, FEATURES), (ROWS, 10 * FEATURES)]
    rows = [
        {"Selector": f"`{name}`"} | {f"{n:,} × {p:,}": cost(name, n, p) for n, p in shapes}
        for name in registry().names("selector")
        if name != "fixed"  # it is given its panel
    ]
    publish("scaling", rows)
