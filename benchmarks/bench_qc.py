"""QC correction: precision in QCs that it did not see, and its time beside batch medians."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import best_time, publish, shared
from peaksift import collect_notices, create
from tests.plugins.cleaning.runs import PUBLIC, drifting, median_rsd, public_run


def corrected(X, about):
    with collect_notices():
        return create("preprocessor", "qc_drift", max_rsd=None).fit_transform(X, **about)


def by_batch_medians(X, about):
    own = X[about["qc"]].groupby(about["batch"]).median().reindex(about["batch"])
    return X / own.to_numpy() * X[about["qc"]].median()


def standards():
    table = pd.read_csv(shared("data/lipid_sperfect_raw.csv"))
    samples, qcs = (table[kind == table.QC_TYPE].iloc[:, 3:] for kind in ("SAMPLE", "TQC"))
    with collect_notices():
        clean = create("preprocessor", "clean").fit(samples)
        raw = clean.transform(qcs)
        step = create("normalizer", "internal_standard").fit(clean.transform(samples))
        ratios = step.transform(raw)
    before, after = (X.std() / X.mean() for X in (raw[ratios.columns], ratios))
    publish(
        "qc_standards",
        f"In the plasma lipids of Tan et al. 2021, dividing takes the technical QCs' median RSD "
        f"from {before.median():.1%} to {after.median():.1%}, and helps {(after < before).sum()} "
        f"of {len(after)} lipids.",
    )


def main():
    standards()
    rows, ways = [], {"Raw": lambda X, _: X, "Batch medians": by_batch_medians, "`qc`": corrected}
    for name, trial in PUBLIC.items():
        X, about, judged = public_run(shared("data"), name)
        found = {k: f"{median_rsd(way(X, about), judged):.1f}" for k, way in ways.items()}
        rows.append(
            {"Data": f"`{name}`", **found, "Quoted: a Gaussian process tuned per feature": trial}
        )
    publish("qc_rsd", rows)
    rows = []
    for batches in (1, 13):
        data = drifting(np.random.default_rng(0), 1300, 300, batches)
        X = data.features.mask(np.random.default_rng(1).random(data.features.shape) < 0.03)
        times = {
            k: f"{best_time(partial(ways[k], X, pd.DataFrame(data.annotations)), 2):.2f} s"
            for k in list(ways)[1:]
        }
        rows.append({"Batches": batches, **times})
    publish("qc_speed", rows)
