"""A few plain sentences on whether a run's signal and its panel will hold."""

from typing import Any

import pandas as pd

from peaksift.analyses.differences import DIFFERS
from peaksift.analyses.panel.stability import STABLE
from peaksift.messages.errors import how_many
from peaksift.outcomes.kinds import KINDS
from peaksift.pages.wording import interval_text, metric_name, metric_text

# An interval that clears chance by less than this share of its margin calls for a second test.
_CLOSE = 0.25
_AGAINST_CHANCE = (
    "This run does not show prediction beyond chance",
    "Prediction is barely above chance",
    "Held-out samples are predicted better than chance",
)
_AGAINST_COVARIATES = (
    "This run does not show that the peaks add anything to them",
    "The peaks barely add to them",
    "The peaks add to them on held-out samples",
)


NO_MARKER = "No marker was shown."


def verdict(metrics: dict[str, float], panel: list[str], draws: int, permutations: int = 0) -> str:
    key = next((key for key in KINDS if key in metrics), None)
    prediction = "" if key is None else _on_prediction(key, metrics, draws, permutations, panel)
    return " ".join(filter(None, (NO_MARKER * (not panel), prediction, _on_panel(metrics, panel))))


def verdict_on(summary: dict[str, Any]) -> str:
    """Of a finished run, with what its batches and its samples' overall level mean for it."""
    metrics, settings, panel = summary["metrics"], summary["settings"], summary["panel"]
    compared = summary.get("compared")
    if compared and compared["is_too_few"]:
        return (
            f"No verdict: too few people can be compared within a {compared['within']} "
            f"({compared['subjects']} of {compared['out_of']} share one with another outcome, and "
            "few of those are on the smaller side). Measure more of each outcome together."
        )
    text = verdict(metrics, panel, settings["draws"], settings["permutations"])
    return " ".join(filter(None, (text, _on_batches(summary), _on_level(summary))))


def _on_batches(summary: dict[str, Any]) -> str:
    metrics, compared = summary["metrics"], summary.get("compared")
    key = next((key for key in KINDS if f"pooled_{key}" in metrics), None)
    if not compared or key is None:
        return ""
    count = compared["smaller_side"]
    few = "" if count is None else f", with only {count} on the smaller side of the comparison"
    return (
        f"The {metric_name(key)} compares people within one {compared['within']}, and rests on "
        f"{compared['subjects']} of {how_many(compared['out_of'], 'subject')}{few}. Across them it "
        f"is {metric_text(key, metrics[f'pooled_{key}'])}."
    )


def _on_level(summary: dict[str, Any]) -> str:
    metrics = summary["metrics"]
    if (key := next((key for key in KINDS if f"level_{key}" in metrics), None)) is None:
        return ""
    differ = how_many(summary["n_different"], "feature differs", "features differ")
    return (
        f"The samples' overall level alone gives {metric_name(key)} "
        f"{metric_text(key, metrics[f'level_{key}'])}: {differ}, and {summary['n_beyond_level']} "
        "of them beyond that level. The level may be dilution or disease."
    )


def _on_prediction(
    key: str, metrics: dict[str, float], draws: int, permutations: int, panel: list[str]
) -> str:
    chance, start, findings = KINDS[key].chance, "", _AGAINST_CHANCE
    if f"added_{key}" in metrics:
        alone = metric_text(key, metrics[f"clinical_{key}"])
        start = f"The covariates alone give {metric_name(key)} {alone}"
        start += ", which counts as chance. " if metrics[f"clinical_{key}"] < chance else ". "
        key, chance, findings = f"added_{key}", 0.0, _AGAINST_COVARIATES
    interval = interval_text(key, metrics)
    figure = f"{metric_name(key)} {metric_text(key, metrics[key])}"
    figure += f", 95% interval {interval}" if interval else ""
    figure += f", mean of {draws} draws" if draws > 1 else ""
    lead = metrics[key] - chance
    margin = metrics[key] - metrics.get(f"{key}_low", metrics[key])
    p = metrics.get("p_value")
    if p is not None and p > 0.05 and p * (1 + permutations) < 1.5 and permutations:
        p = None  # it beat every shuffle, and there were too few to say more
    if lead <= margin or (p or 0) > 0.05:
        return f"{start}{findings[0]} ({figure})."
    # The selector's own test found nothing, and a second look must not double the false alarms.
    if not panel and p is None and draws == 1:
        return (
            f"{start}The best guess scored {figure}, which may be luck: test it with "
            "permutations=99."
        )
    if lead <= margin * (1 + _CLOSE) and p is None:
        return f"{start}{findings[1]} ({figure}): test it with permutations=99."
    return f"{start}{findings[2]} ({figure})."


def _on_panel(metrics: dict[str, float], panel: list[str]) -> str:
    if not panel:
        return (
            "No feature was selected. That does not prove that there is no signal: a weak one "
            "needs more subjects."
        )
    if "stable_members" not in metrics:
        return ""
    stable, count = round(metrics["stable_members"]), len(panel)
    if stable == count:
        finding = "much the same panel"
    elif stable >= count / 3:
        finding = "partly the same panel, so expect some of its members to change"
    else:
        finding = "mostly different panels, so expect many of these members to change"
    return (
        f"Random halves of the subjects chose {finding} ({stable} of {count} were chosen by at "
        f"least {STABLE:.0%} of the halves)."
    )


def three_answers(different: int, selection: pd.DataFrame) -> str:
    """What differs, what is sure and what to assay are three questions, with three answers."""
    differ = how_many(different, "feature differs", "features differ")
    text = f"{differ} with the outcome, each tested alone (q ≤ {DIFFERS})."
    roles = selection["role"][selection["in_panel"]].tolist()
    sure, helpers = roles.count("marker"), roles.count("stand-in")
    if not sure and not helpers:
        return text
    text += f" The panel holds {how_many(sure, 'sure marker')}"
    text += f" and {how_many(helpers, 'stand-in')}." if helpers else "."
    if sure:
        text += " A marker is called sure if it passes the limit on false discoveries."
    if spare := (selection["role"] == "marker").sum() - sure:
        text += f" Another {spare} passed it, but added least to a panel of this size."
    if helpers:
        text += " A stand-in helps to predict, but is not shown to be a marker itself."
    return text
