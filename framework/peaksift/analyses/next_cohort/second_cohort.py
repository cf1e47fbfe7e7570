"""A fitted model on a labelled cohort that it has not seen: a lockbox, or `peaksift validate`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from peaksift.analyses import sample_checks
from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import WIDE, Plot, Section
from peaksift.datasets.dataset import Dataset
from peaksift.inputs.screening import with_scale
from peaksift.messages.notices import collect_notices, warn
from peaksift.model.development import far_covariates
from peaksift.model.final import FinalModel
from peaksift.model.new_samples import peak_table_of
from peaksift.outcomes.calibration.of_classes import decision_curve, moved
from peaksift.outcomes.calibration.of_survival import absolute_risk, horizon, observed_risk
from peaksift.pipeline.covariates import unknown_labels
from peaksift.pipeline.rows import Rows
from peaksift.tools import shell_word
from peaksift.transfer import replication
from peaksift.transfer.adapting import adapted_metrics
from peaksift.transfer.recording import participants
from peaksift.transfer.verdict import alarm, collapsed, verdict_of, verdict_text
from peaksift.validation.held_out import HeldOut
from peaksift.validation.metrics import possible

_MOST_PLOTTED = 30


def _analyse(run: FittedRun) -> Outputs:
    first = run.first
    if first.new is None or first.lockbox is None:
        return Outputs()
    words = "RUN_DIR " + shell_word(str((run.study.validator.lockbox() or ["FILE"])[0]))
    return examine(run.model, first.new, first.lockbox, run.metrics, None, words)


def examine(
    model: FinalModel,
    data: Dataset,
    held: HeldOut,
    scores: Mapping[str, float],
    time: float | None,
    words: str,
) -> Outputs:
    """`scores` are those of `held`, with their bounds. `words` name the model and the file."""
    known, kind = model.development, held.kind
    with collect_notices():
        table = peak_table_of(model, data)
        members = replication.replication_table(model, table, data)
    found = kind.calibration(held, known, time) | _loss(kind.headline, known.metrics, scores)
    found |= adapted_metrics(held, known) if model.predictors else {}
    found = {
        key: possible(key.removesuffix("_low").removesuffix("_high"), value)
        for key, value in found.items()
        if np.isfinite(value)
    }
    metrics = {**scores, **found}
    sides = kind.sides(held, metrics)
    verdict, fallen = verdict_of(kind, metrics, sides, known), collapsed(sides, known)
    if text := alarm(verdict, members, metrics, fallen, words, _misread(model, table)):
        warn(text, prominent=True)
    data = with_scale(data)
    checks, components = sample_checks.sample_checks(data, table, table.X.iloc[:0])
    at = horizon(held, known, time)
    return Outputs(
        {
            "replication": members,
            "matches": _matches(model, data),
            "decision_curve": decision_curve(held),
            "new_sample_checks": checks,
        },
        found,
        {"verdict": verdict} | ({} if at is None else {"time": at}),
        {
            "cohort": {
                "answers": verdict_text(kind, metrics, sides, known, verdict),
                "participants": [known.participants, participants(table)],
                "groups": list(kind.groups(table.y).categories),
                "components": components,
                "scale": data.scale,
                "risks": None
                if at is None
                else _risk_groups(held, absolute_risk(held, known, at), at),
            }
        },
    )


def _misread(model: FinalModel, table: Rows) -> list[str]:
    far = far_covariates(model.development.covariates, table).mean()
    found = [f"'{name}' in another unit than in training" for name in far.index[far > 0.5]]
    if len(unknown_labels(model.predictor.covariates, table.covariates)) > len(table.X) / 2:
        found.append("a covariate with other labels than in training")
    return found


def show(content: Content) -> Iterator[Section]:
    from peaksift.pages import cohort_plots

    if (cohort := content.parts.get("cohort")) is None:
        return
    tables, held = content.tables, content.held
    people = pd.DataFrame(
        dict(zip(("Development", "New cohort"), cohort["participants"], strict=True))
    )
    yield Section("Both cohorts", table=people.fillna("").reset_index(names=""), topic="data")
    checks = tables["new_sample_checks"], cohort["groups"], cohort["components"], cohort["scale"]
    yield replace(sample_checks.checks_section(*checks, "new_"), title="The new cohort's samples")
    if (matches := tables["matches"]) is not None:
        text = "The model's features that were not found under their exact names."
        yield Section(
            "Matched features",
            text,
            table=matches,
            file="matches",
            topic="data",
            is_folded=len(matches) > 15,
        )
    yield Section(topic="scores", plots=list(_plots(content)))
    if len(members := tables["replication"]):
        text = (
            "Effects are standardised, with 95% intervals. A member has replicated if its interval "
            "lies on the side of its first effect. It is absent if the interval excludes half of "
            "that effect, and inconclusive if this cohort is too small to tell. The shift is in "
            f"SDs of the development cohort{', within classes' * bool(held.kind.labels)}."
        )
        size = WIDE, 1.0 + 0.26 * min(len(members), _MOST_PLOTTED)
        plot = Plot(
            "replication",
            "",
            partial(cohort_plots.draw_effects, members[:_MOST_PLOTTED]),
            size,
            is_main=True,
        )
        shown = members.filter(
            [
                "feature",
                "class",
                "development_effect",
                "effect",
                "shift",
                "shift_fold",
                "missing",
                "verdict",
            ]
        )
        shown = shown.loc[:, shown.notna().any()].round(2)
        yield Section(
            "Does each member hold?",
            text,
            table=shown,
            file="replication",
            topic="markers",
            plots=[plot],
        )


def _plots(content: Content) -> Iterator[Plot]:
    from peaksift.pages import cohort_plots, score_plots

    held, risks = content.held, content.parts["cohort"]["risks"]
    if "calibration_intercept" in content.summary["metrics"] and held.kind.labels:
        shares = np.bincount(held.true, minlength=held.prior.shape[1]) / len(held.true)
        at_shares = replace(held, outputs=moved(held.outputs, held.prior, shares))
        caption = (
            "Calibration, once the probabilities are moved to this cohort's share of each class."
        )
        yield Plot(
            "calibration_at_shares", caption, partial(score_plots.draw_calibration, at_shares)
        )
    if risks:
        caption = (
            f"Absolute risk by the time {content.summary['time']:g}, in groups by predicted risk."
        )
        yield Plot("absolute_risk", caption, partial(cohort_plots.draw_risks, risks))
    if (curve := content.tables["decision_curve"]) is not None:
        share = content.summary["settings"]["prevalence"]
        caption = f"Decision curve at a prevalence of {share:g}. The highest line is the best rule."
        yield Plot("decision_curve", caption, partial(cohort_plots.draw_decisions, curve))


def _loss(key: str, first: Mapping[str, float], now: Mapping[str, float]) -> dict[str, float]:
    """The two intervals are independent, so their margins add in quadrature."""
    if key not in first or key not in now:
        return {}
    found = {
        f"development_{key}{end}": first.get(key + end, np.nan) for end in ("", "_low", "_high")
    }
    found[f"loss_{key}"] = loss = first[key] - now[key]
    for end, other, side in (("_low", "_high", -1), ("_high", "_low", 1)):
        margins = first.get(key + end, np.nan) - first[key], now.get(key + other, np.nan) - now[key]
        found[f"loss_{key}{end}"] = loss + side * np.hypot(*margins)
    return found


def _matches(model: FinalModel, data: Dataset) -> pd.DataFrame | None:
    if data.feature_info is None or "matched_by" not in data.feature_info:
        return None
    table = data.feature_info[["found_as", "matched_by"]].reset_index(names="feature")
    table = table[table["matched_by"] != "name"]
    order = np.argsort(~table["feature"].isin(model.predictors).to_numpy(), kind="stable")
    return table.iloc[order] if len(table) else None


def _risk_groups(held: HeldOut, said: np.ndarray, time: float) -> list[list[float]]:
    """For each: the mean predicted risk, the observed one, and its standard error."""
    count = int(np.clip(len(said) // 25, 2, 5))
    groups = np.array_split(np.argsort(said, kind="stable"), count)
    return [
        [float(said[rows].mean()), *observed_risk(held.true[rows], time)]
        for rows in groups
        if len(rows)
    ]


_TEXT = TableFile(replication.TEXT_COLUMNS.__contains__)
ANALYSIS = Analysis(
    _analyse,
    show,
    {
        "replication": _TEXT,
        "matches": _TEXT,
        "decision_curve": TableFile(lambda _: False),
        "new_sample_checks": sample_checks.FILE,
    },
)
