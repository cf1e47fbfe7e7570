"""Later cohorts with a known truth: are the verdicts, the intervals and the study sizes right?"""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.optimize import brentq
from scipy.special import expit, logit
from scipy.stats import ttest_ind

from benchmarks.harness import QUICK, evaluated, publish, study_of
from peaksift import Dataset, InputError, Model, collect_notices
from peaksift.processes.workers import one_thread
from peaksift.transfer.adapting import by_bridge_of, by_controls
from peaksift.validation.held_out import score
from peaksift.validation.scoring import scored

STUDIES = 2 if QUICK else 100
_MARKERS, _FEATURES = ["f0", "f1", "f2", "f3"], 30
_COHORTS = ((40, 0.5), (100, 0.1), (100, 0.9), (300, 0.25))
_COVERED = (
    "auc",
    "sensitivity",
    "specificity",
    "balanced_accuracy",
    "brier",
    "calibration_slope",
    "calibration_intercept",
    "loss_auc",
)


def cohort(rng, subjects, effect, share=0.5):
    y = np.arange(subjects) < round(subjects * share)
    logs = rng.standard_normal((subjects, _FEATURES))
    logs[:, : len(_MARKERS)] += effect * y[:, None]
    ids = pd.Index(rng.integers(1 << 60, size=subjects).astype(str))
    X = pd.DataFrame(1000 * np.exp(0.4 * logs), ids).add_prefix("f")
    return Dataset(X, pd.Series(pd.Categorical.from_codes(y * 1, ["control", "case"]), ids))


def scores_on(model, data):
    return score(scored(model, data))


def adapted_or_not(model, controls):
    """By controls that are known to be such. Where that is refused, the model stays as it is."""
    known = pd.Series(model.labels[0], controls.index, "category")
    try:
        return by_controls(model, Dataset(controls, known), "")
    except InputError:
        return model


def _uncalled(model, rng, effect):
    cohorts = {
        "100 subjects": [cohort(rng, 100, effect)],
        "100 cases": [cohort(rng, 100, effect, 1)],
        "10 cases": [cohort(rng, 10, effect, 1)],
        "one at a time": [cohort(rng, 1, effect, share) for share in (0, 1) * 5],
    }
    return [
        (f"no call: {what}", model.predict(data)["predicted"].isna().mean())
        for what, each in cohorts.items()
        for data in each
    ]


def one_study(seed):
    rng, effect = np.random.default_rng(seed), (0.6, 0.8, 1.1)[seed % 3]
    # A panel of six, so that it holds false members too.
    study = study_of("halves=0", "sizes=[]", "validator.folds=5", "selector.size=6")
    with collect_notices(), one_thread():
        found = evaluated(replace(study, seed=seed), cohort(rng, 100, effect))
        model, told = Model(**vars(found.model)), []
        for subjects, share in _COHORTS:
            result = model.validate(cohort(rng, subjects, effect, share))
            told.append(
                (
                    f"red box: {subjects} subjects, {share:.0%} cases",
                    False in result.verdict.values(),
                )
            )
            told.append(
                (
                    f"calls hold: {subjects} subjects, {share:.0%} cases",
                    bool(result.verdict["calls"]),
                )
            )
            told += _coverage(model, result.metrics, cohort(rng, 6000, effect, share))
            for name, verdict in result.replication[["feature", "verdict"]].to_numpy():
                if name in _MARKERS:
                    told.append(
                        ("true marker absent or reversed", verdict in ("absent", "reversed"))
                    )
                else:
                    told.append(("false member replicated", verdict == "replicated"))
        data = cohort(rng, 100, effect)
        shuffled = replace(
            data, outcome=data.outcome.sample(frac=1, random_state=rng).set_axis(data.outcome.index)
        )
        metrics = model.validate(shuffled).metrics
        told += [
            (f"shuffled: {k}", metrics[k]) for k in ("adapted_auc", "adapted_balanced_accuracy")
        ]
        return (
            told
            + _mended(model, rng, effect)
            + _followed_up(model, found.outputs.tables["follow_up"], rng, effect)
            + _uncalled(model, rng, effect)
        )


def _coverage(model, metrics, population):
    held = scored(model, population)
    truth = score(held) | {"calibration_intercept": _true_intercept(held)}
    # The development cohort's own score is that of the same population.
    truth["loss_auc"] = 0.0
    return [
        (f"covered: {key}", metrics[f"{key}_low"] <= truth[key] <= metrics[f"{key}_high"])
        for key in _COVERED
        if f"{key}_low" in metrics
    ]


def _true_intercept(held):
    odds = logit(held.outputs[:, 1]) - logit(held.prior[:, 1]) + logit(held.true.mean())
    return brentq(lambda a: expit(odds + a).mean() - held.true.mean(), -30, 30)


def _mended(model, rng, effect):
    factors, new = np.exp(rng.normal(0, 0.7, _FEATURES)), cohort(rng, 400, effect)
    controls, old = cohort(rng, 20, effect, 0).features, cohort(rng, 8, effect).features
    again = old * np.exp(rng.normal(0, 0.1, old.shape)) * factors
    models = {
        "20 controls": adapted_or_not(model, controls * factors),
        "8 bridge specimens": by_bridge_of(model, Dataset(again), Dataset(old), ""),
    }
    plain, scaled = scores_on(model, new), replace(new, features=new.features * factors)
    return [("20 controls refused", models["20 controls"] is model)] + [
        (f"lost with {how}: {key}", plain[key] - value)
        for how, mended in models.items()
        if mended is not model
        for key, value in scores_on(mended, scaled).items()
        if key in ("auc", "balanced_accuracy")
    ]


def _followed_up(model, plan, rng, effect):
    told = []
    for name, subjects in plan.dropna(subset="subjects")[["feature", "subjects"]].to_numpy():
        if name == "(panel)":
            metrics = model.validate(cohort(rng, subjects, effect)).metrics
            told.append(("follow-up confirms the panel", metrics["auc_low"] > 0.5))
        elif name in _MARKERS:
            data = cohort(rng, subjects, effect)
            sides = (np.log(data.features[name][data.outcome == c]) for c in ("case", "control"))
            is_found = ttest_ind(*sides, alternative="greater").pvalue < 0.025
            told.append(("follow-up confirms a true marker", is_found))
    return told


def main():
    found = Parallel(-1)(delayed(one_study)(seed) for seed in range(STUDIES))
    told = pd.DataFrame([pair for study in found for pair in study], columns=["what", "value"])
    rows = [
        {"Check": what, "Trials": len(values), "Mean": f"{values.astype(float).mean():.3f}"}
        for what, values in told.groupby("what")["value"]
    ]
    publish("simulated-transfer", rows)
