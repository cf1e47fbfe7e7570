"""Spectra to a peak table: speed against MALDIquant, memory, and what the chains find."""

import numpy as np

from benchmarks.harness import (
    QUICK,
    Unavailable,
    best_time,
    publish,
    python_cost,
    r_script,
    run,
    scratch,
    shared,
    timed_run,
)
from peaksift import create

POINTS = 42_000
STEPS = {"stabilise": "sqrt", "smooth": 10, "tic": True, "snr": 6}
# Data sources give single precision; a table from Python may well be in double.
TO_TABLE = """
import numpy, peaksift
source = peaksift.create("data", "tof_spectra", samples={samples}, points={points})
X = source.load(numpy.random.default_rng(0)).features.astype(float)
peaksift.create("preprocessor", "common_peaks", **{steps}).fit_transform(X)
"""


def found(peaks, markers):
    hits = abs(np.array(peaks, float)[:, None] / np.array(markers, float) - 1) <= 0.002
    return f"{hits.any(axis=0).sum()} of {len(markers)}"


def maldiquant(X):
    """Its seconds and its peaks."""
    with scratch() as folder:
        np.vstack([X.columns, X]).tofile(folder / "spectra")
        said = r_script("maldiquant.R", "MALDIquant", folder / "spectra", POINTS, 1 if QUICK else 2)
    return float(said[0]), said[1:]


def speed():
    source = create("data", "tof_spectra", samples=8 if QUICK else 80, points=POINTS)
    data = source.load(np.random.default_rng(0))
    X, chain = data.features.astype(float).clip(lower=0), create("preprocessor", "common_peaks")
    chain.set_params(**STEPS)
    ours = best_time(lambda: chain.fit_transform(X))
    results = {"peaksift": (ours, chain.transform(X[:1]).columns)}
    try:
        results["MALDIquant"] = maldiquant(X)
    except Unavailable as missing:
        print(f"spectra_speed: skipped, since {missing}")
        return
    rows = [
        {
            "Program": name,
            "Seconds": f"{seconds:.2f}",
            "Relative time": f"{seconds / ours:.1f}",
            "Peaks": len(peaks),
            "Markers among them": found(peaks, data.markers),
        }
        for name, (seconds, peaks) in results.items()
    ]
    publish("spectra_speed", rows)


def memory():
    samples = 10 if QUICK else 1000
    words = [
        "data=tof_spectra",
        f"data.samples={samples}",
        f"data.points={POINTS}",
        "preprocessor=common_peaks",
        *(f"preprocessor.{key}={str(value).lower()}" for key, value in STEPS.items()),
        "selector=adaboost",
        "validator=holdout",
        "validator.test_size=0.1",
        "halves=0",
    ]
    code = TO_TABLE.format(samples=samples, points=POINTS, steps=STEPS)
    costs = {
        "To a peak table from Python, in double precision": python_cost(["-c", code]),
        "A whole run: 90/10 split, final fit, report, MLflow": timed_run(*words)[1],
    }
    rows = [
        {"Job": name, "Peak GB": f"{cost.gigabytes:.2f}", "Seconds": f"{cost.seconds:.0f}"}
        for name, cost in costs.items()
    ]
    publish("spectra_memory", rows)


def interval(metrics, key="auc"):
    return f"{metrics[key]:.2f} ({metrics[f'{key}_low']:.2f} to {metrics[f'{key}_high']:.2f})"


PIPELINES = [
    "preprocessor=common_peaks selector=adaboost",
    "preprocessor=common_peaks preprocessor.covariates=discrete selector=adaboost",
    "preprocessor=common_peaks preprocessor.covariates=discrete preprocessor.snr=6 "
    "selector=adaboost",
    "preprocessor=fitted_peaks selector=bayes_net",
]


def label(pipeline):
    return "`" + pipeline.replace("preprocessor.", "").replace("preprocessor=", "") + "`"


def planted():
    rows = []
    size = ["data.samples=20", "draws=2"] if QUICK else ["draws=20"]
    for pipeline in PIPELINES:
        words = ["data=tof_spectra", "validator=holdout", "halves=0", *size, *pipeline.split()]
        marked, null = run(*words).metrics, run(*words, "data.markers=0").metrics
        rows.append(
            {
                "Pipeline": label(pipeline),
                "AUC": f"{marked['auc']:.2f}",
                "Markers found, of 6": f"{marked['true_selected']:.1f}",
                "Other peaks chosen": f"{marked['false_selected']:.1f}",
                "AUC with no marker": interval(null),
            }
        )
    publish("spectra_planted", rows)


def public_data():
    studies = {
        "SELDI, 20 subjects, averaged": ("seldi", "seldi", "class", "specimen"),
        "SELDI, as rows": ("seldi", "seldi", "class", "subject"),
        "Bruker, 4 species": ("bruker_species.tar.gz", "bruker_species", "species", "specimen"),
    }
    pipelines = [
        *PIPELINES,
        "preprocessor=common_peaks preprocessor.baseline=none preprocessor.max_shift=0 "
        "selector=adaboost",
        "preprocessor=common_peaks selector=none classifier=logistic",
    ][: 1 if QUICK else None]
    rows = [{"Pipeline": label(pipeline)} for pipeline in pipelines]
    for name, (path, sheet, target, grouping) in studies.items():
        words = [
            "data=spectra",
            f"data.path={shared(f'data/spectra/{path}')}",
            f"data.metadata={shared(f'data/spectra/{sheet}.samples.csv')}",
            f"data.target={target}",
            f"data.{grouping}=subject",
            "validator.folds=5",
            "halves=0",
        ]
        for row, pipeline in zip(rows, pipelines, strict=True):
            # The species are easy to tell apart: each chain once is enough.
            wanted = sheet == "seldi" or pipeline in (PIPELINES[0], PIPELINES[-1])
            row[name] = interval(run(*words, *pipeline.split()).metrics) if wanted else ""
    publish("spectra_public", rows)


def main():
    speed()
    memory()
    planted()
    public_data()
