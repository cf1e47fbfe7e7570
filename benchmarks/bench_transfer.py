"""Saved models on real later cohorts, as they are and once adapted."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import peaksift
from benchmarks import simulated_transfer
from benchmarks.harness import QUICK, publish, scratch, shared
from benchmarks.simulated_transfer import adapted_or_not
from peaksift.applying.request import Request
from peaksift.transfer.adapting import by_bridge_of
from peaksift.validation.held_out import score
from peaksift.validation.scoring import scored

_KEYS = {
    "gastric_plasma": ["data.exclude=[batch,stage]"],
    "labor_proteins": ["data.subject=subject"],
}
_ANSWERS = {True: "yes", False: "**no**", None: "too few"}
_UNITS = (
    "Unscaled",
    "Unscaled, 20 controls",
    "Scaled",
    "Scaled, 20 controls",
    "8 bridge specimens",
)
_TRIALS = 1 if QUICK else 10


def pairs():
    for folder in sorted(shared("data/transfer").iterdir()):
        words = ["data=table", f"data.path={folder / 'first.csv.gz'}", "data.target=y"]
        with scratch() as out:
            words += [*_KEYS.get(folder.name, ()), f"out={out}", "tracking.enabled=false"]
            model = peaksift.run(*words, "halves=0", "sizes=[]").model
        for file in sorted(set(folder.glob("*.csv.gz")) - {folder / "first.csv.gz"}):
            yield f"{folder.name}, {file.name.split('.')[0]}", model, file


def allowed(auc):
    return ndtr(ndtri(auc) / np.sqrt(2))


def _side(result, side, model):
    if side not in result.metrics:
        return ""
    return f"{model.development.metrics[side]:.2f} → {result.metrics[side]:.2f}"


def real_cohorts(found, models, called):
    rows = []
    for name, result in found.items():
        m = result.metrics
        key, calls = ("auc", "balanced_accuracy") if "auc" in m else ("r2", "r2")
        rows.append(
            {
                "Later cohort": name + " (R²)" * (key == "r2"),
                "AUC in development": f"{m[f'development_{key}']:.2f}",
                "AUC here": f"{m[key]:.2f}",
                "Balanced accuracy": f"{m[calls]:.2f}",
                "Sensitivity": _side(result, "sensitivity", models[name]),
                "Specificity": _side(result, "specificity", models[name]),
                "Adapted by outcome": f"{m.get(f'adapted_{calls}', np.nan):.2f}".replace("nan", ""),
                "Allowed": f"{allowed(m[key]):.2f}" if key == "auc" else "",
                "Ranks": _ANSWERS[result.verdict["ranks"]],
                "Calls": _ANSWERS[result.verdict["calls"]],
                "Called by predict": f"{called[name]:.0%}",
                "Replicated": f"{sum(result.replication['verdict'] == 'replicated')} of "
                f"{len(result.replication)}",
            }
        )
    table = pd.DataFrame([r.metrics for r in found.values() if "auc" in r.metrics])
    keys = ["development_auc", "auc", "balanced_accuracy", "adapted_balanced_accuracy"]
    means = [f"{mean:.3f}" for mean in (*table[keys].mean(), allowed(table["auc"]).mean())]
    cells = ["Mean, for two classes", *means[:3], "", "", *means[3:], "", "", "", ""]
    rows.append(dict(zip(rows[0], cells, strict=True)))
    publish("transfer", rows)
    first_calls = [m.development.metrics["balanced_accuracy"] for m in models.values() if m.labels]
    # Reports quote this beside the means above, in analyses/next_cohort/follow_up.py.
    print(f"Balanced accuracy in development: {np.mean(first_calls):.3f}")


def in_other_units(model, file, seed):
    """AUC, balanced accuracy, and whether it was adapted: for each of `_UNITS`."""
    rng, request = np.random.default_rng(seed), Request(file, {})
    data = request.read(request.applied_to(model))
    X, y = data.features, data.outcome
    factors = np.exp(rng.normal(0, 0.7, X.shape[1]))
    controls = rng.permutation(y.index[y == model.labels[0]])[:20]
    bridge = rng.permutation(y.index)[:8]
    # Of a table of logs, 10% is an error to add.
    error = rng.normal(0, 0.1, (8, X.shape[1]))
    is_linear = model.development.features["is_linear"].reindex(X.columns).to_numpy(bool)
    again = X.loc[bridge] * np.exp(error * is_linear) + error * ~is_linear
    with peaksift.collect_notices():
        mended = [
            adapted_or_not(model, (X * factors).loc[controls]),
            by_bridge_of(
                model, peaksift.Dataset(again * factors), peaksift.Dataset(X.loc[bridge]), ""
            ),
        ]
        as_it_is = adapted_or_not(model, X.loc[controls])
    trials = [(model, X), (as_it_is, X), *((each, X * factors) for each in (model, *mended))]
    scores = (score(scored(each, peaksift.Dataset(values, y))) for each, values in trials)
    return [
        [found["auc"], found["balanced_accuracy"], each is not model]
        for found, (each, _) in zip(scores, trials, strict=True)
    ]


def main():
    found, models, called, units = {}, {}, {}, []
    for name, model, file in pairs():
        found[name], models[name] = model.validate(file), model
        with peaksift.collect_notices():
            called[name] = model.predict(file)["predicted"].notna().mean()
            if model.labels:
                means = np.mean([in_other_units(model, file, s) for s in range(_TRIALS)], axis=0)
                cells = {
                    title: f"{auc:.2f}, {calls:.2f}"
                    + (f" ({share:.0%})" if "controls" in title else "")
                    for title, (auc, calls, share) in zip(_UNITS, means, strict=True)
                }
                units.append({"Later cohort": name, **cells})
    real_cohorts(found, models, called)
    publish("other-units", units)
    simulated_transfer.main()
