"""Figures of how well held-out samples were predicted."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from peaksift.messages.errors import how_many
from peaksift.outcomes.calls import called
from peaksift.outcomes.concordance import is_high_risk, kaplan_meier
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.ranking import Ranking
from peaksift.pages.drawing import COLOURS, GREY, dots, evenly, one_axes
from peaksift.pages.wording import short
from peaksift.validation.held_out import HeldOut

DASHES = ("-", "--", "-.", ":")
_MOST_DOTS = 600


def draw_performance(held: HeldOut, figure: Figure) -> None:
    {"auc": _draw_roc, "r2": _draw_fit, "c_index": _draw_survival}[held.kind.headline](held, figure)


def draw_calibration(held: HeldOut, figure: Figure) -> None:
    axes = one_axes(figure)
    axes.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1)
    codes = list(Ranking(held).classes)
    chance = np.concatenate([held.outputs[:, code] for code in codes])
    came = np.concatenate([held.true == code for code in codes])
    count = int(np.clip(held.subjects.count // 15, 3, 10))
    bins = np.searchsorted(np.unique(np.quantile(chance, np.arange(1, count) / count)), chance)
    people = np.tile(held.subjects.codes, len(codes))
    table = pd.DataFrame({"said": chance, "seen": came, "who": people}).groupby(bins)
    said, seen, size = table["said"].mean(), table["seen"].mean(), table["who"].nunique()
    low, high = (wilson(seen.to_numpy(), size.to_numpy(), z) for z in (-1.96, 1.96))
    axes.vlines(said, low, high, linewidth=1)
    axes.plot(said, seen, "o-", markersize=4, clip_on=False)
    axes.set(xlabel="Predicted probability", ylabel="Observed share", xlim=(0, 1), ylim=(0, 1))


def draw_scores(held: HeldOut, figure: Figure) -> None:
    axes, labels = one_axes(figure), held.kind.labels or []
    rows = evenly(np.flatnonzero(held.repeat == held.repeat[0]), _MOST_DOTS)
    jitter, is_binary = np.random.default_rng(0).uniform(-0.3, 0.3, len(rows)), len(labels) == 2
    for code, label in enumerate(labels):
        own = held.true[rows] == code
        axes.plot(
            code + jitter[own],
            held.outputs[rows[own], 1 if is_binary else code],
            **dots(code, label),
        )
    if is_binary:
        axes.axhline(
            0.5 if held.cut is None else np.median(held.cut),
            color="black",
            linestyle="--",
            linewidth=0.8,
        )
    most = max(5, 44 // len(labels))
    axes.set_xticks(range(len(labels)), [short(label, most) for label in labels])
    name = short(labels[1], 20) if is_binary else "the true class"
    axes.set(xlabel="True class", ylabel=f"Probability of {name}", ylim=(-0.03, 1.03))


def draw_sizes(sizes: pd.DataFrame, kind: OutcomeKind, figure: Figure) -> None:
    axes = one_axes(figure)
    few = sizes[~sizes["all_features"]].drop_duplicates("members")
    axes.plot(few["members"], few[kind.headline], "o-", markersize=4, label="First members")
    for row in sizes[sizes["all_features"]].to_dict("records"):
        label = f"All {row['size']:,} features"
        axes.axhline(row[kind.headline], color=COLOURS[1], linestyle="--", label=label)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(xlabel="Members used, mean over folds", ylabel=f"Held-out {kind.headline_name}")
    axes.margins(y=0.3)
    axes.legend(loc="lower right")


def wilson(share: np.ndarray, count: np.ndarray | int, z: float) -> np.ndarray:
    """Wilson's upper bound for a positive z, and the lower one for a negative."""
    margin = z * np.sqrt(share * (1 - share) / count + z**2 / (4 * count**2))
    return np.asarray((share + z**2 / (2 * count) + margin) / (1 + z**2 / count)).clip(0, 1)


def _draw_roc(held: HeldOut, figure: Figure) -> None:
    axes, ranking = one_axes(figure), Ranking(held)
    axes.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1)
    if len(held.kind.labels or []) > 2:
        for code in ranking.classes:
            name = f" {short((held.kind.labels or [])[code])}"
            axes.plot(
                *ranking.curve(code),
                DASHES[code % 4],
                color=COLOURS[code % len(COLOURS)],
                label=name,
            )
    elif len(np.unique(held.true)) > 1:
        alarms, hits = ranking.curve(1)
        controls, cases = (held.subjects.count_among(held.true == code) for code in (0, 1))
        # Both shares are uncertain. Each moves by 1.96 / √2, which together make about 95%.
        ends = [np.interp(wilson(alarms, controls, z), alarms, hits) for z in (-1.39, 1.39)]
        band = wilson(ends[0], cases, -1.39), wilson(ends[1], cases, 1.39)
        axes.fill_between(
            alarms[::4], band[0][::4], band[1][::4], alpha=0.15, linewidth=0, label="95% band"
        )
        axes.plot(alarms, hits, label="Model")
        if held.clinical is not None:
            axes.plot(
                *Ranking(replace(held, outputs=held.clinical)).curve(1),
                "--",
                label="Covariates alone",
            )
        calls = called(held.outputs, held.cut)
        point = [calls[held.true == code].mean() for code in (0, 1)]
        axes.plot(*point, "o", color="black", markersize=5, label="At the cut", clip_on=False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right")
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(-0.01, 1), ylim=(0, 1.01))


def _draw_fit(held: HeldOut, figure: Figure) -> None:
    axes = one_axes(figure)
    rows = evenly(np.flatnonzero(held.repeat == held.repeat[0]), _MOST_DOTS)
    axes.plot(held.true[rows], held.outputs[rows], **dots(0, ""))
    axes.axline((held.true[0], held.true[0]), slope=1, linestyle=":", color=GREY, linewidth=1)
    axes.set(xlabel="Observed", ylabel="Predicted when held out")


def _draw_survival(held: HeldOut, figure: Figure) -> None:
    axes, first = one_axes(figure), held.repeat == held.repeat[0]
    is_high = is_high_risk(held)
    for name, rows, dash in (
        ("Lower risk", first & ~is_high, "-"),
        ("Higher risk", first & is_high, "--"),
    ):
        if rows.any():
            times, left = kaplan_meier(*held.true[rows].T)
            some = np.unique(np.linspace(0, len(times) - 1, _MOST_DOTS).astype(int))
            times, left = times[some], left[some]
            label = f"{name if is_high.any() else 'All'} ({how_many(rows.sum(), 'sample')})"
            axes.step(np.r_[0, times], np.r_[1, left], dash, where="post", label=label)
    axes.legend(loc="best")
    axes.set(xlabel="Time", ylabel="Share without the event", ylim=(0, 1.02))
