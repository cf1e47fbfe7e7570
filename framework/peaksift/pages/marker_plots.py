"""Figures of which peaks differ."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from peaksift.datasets.scales import logs_where
from peaksift.pages.drawing import COLOURS, GREY, dots, evenly
from peaksift.pages.wording import short

MARKERS_PER_ROW = 4
_MOST_LABELS, _MOST_GREY_DOTS, _MOST_DOTS = 12, 1500, 2400

# The `samples` of a report's content.
Samples = dict[str, Any]


def draw_volcano(differences: pd.DataFrame, panel: list[str], level: float, figure: Figure) -> None:
    """Labels stand in the margins, where they can cover neither each other nor a point."""
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.23, 0.13, 0.54, 0.79))
    table = differences.dropna(subset="effect")
    x, name = table["effect"].to_numpy(), "Standardised effect"
    if "hazard_ratio" in table:
        name = "Log hazard ratio per SD"
    elif table["fold_change"].gt(0).all():
        x, name = np.log2(table["fold_change"].to_numpy()), "log2 fold change"
    x, y = np.nan_to_num(x, posinf=0, neginf=0), -np.log10(table["p_value"].to_numpy().clip(1e-300))
    is_member, differs = (
        table["feature"].isin(panel).to_numpy(),
        (table["q_value"] <= level).to_numpy(),
    )
    others = np.flatnonzero(~is_member)
    others = np.append(others[:500], evenly(others[500:], _MOST_GREY_DOTS))
    axes.plot(x[others], y[others], ".", color=GREY, markersize=4, markeredgewidth=0)
    axes.plot(x[is_member][:500], y[is_member][:500], "D", color=COLOURS[1], markersize=3.6)
    if differs.any():
        axes.axhline(
            -np.log10(level * differs.sum() / len(differences)),
            color="black",
            linestyle="--",
            linewidth=0.6,
        )
    reach = 1.08 * max(abs(x).max(initial=0), 1e-9)
    axes.set(xlabel=name, xlim=(-reach, reach), ylim=(0, 1.05 * y.max(initial=1)))
    axes.locator_params(nbins=5)
    axes.spines["left"].set(position="zero", color=GREY)
    axes.set_yticks([tick for tick in axes.get_yticks() if 0 < tick <= axes.get_ylim()[1]])
    axes.set_title("−log10 p", size=9)
    named = np.argsort(~is_member, kind="stable")[:_MOST_LABELS]
    named = named[(is_member | differs)[named]]
    for is_up, edge, align in ((False, -0.03, "right"), (True, 1.03, "left")):
        side = sorted(named[(x[named] > 0) == is_up], key=lambda j: -y[j])
        height = 1.04
        for left, j in zip(range(len(side), 0, -1), side, strict=True):
            height = max(min(height - 0.07, y[j] / axes.get_ylim()[1]), 0.07 * left)
            text = short(table["feature"].iloc[j], 28)
            axes.text(edge, height, text, transform=axes.transAxes, ha=align, va="center", size=7.5)
            end = (2 * min(max(edge, -0.02), 1.02) - 1) * reach, height * axes.get_ylim()[1]
            axes.plot(
                [x[j], end[0]],
                [y[j], end[1]],
                color="#c3c9ce",
                linewidth=0.5,
                zorder=0,
                clip_on=False,
            )


def draw_heat_map(samples: Samples, names: list[str], figure: Figure) -> None:
    figure.set_layout_engine("none")
    height = figure.get_figheight()
    group = np.array(samples["group"])
    order = np.lexsort((samples["position"] or group, group))
    values = np.array(
        [_on_scale(samples["values"][name], name in samples["logged"]) for name in names]
    )[:, order]
    values = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True).clip(
        1e-300
    )
    axes = figure.add_axes((0.24, 0.1 / height, 0.68, 1 - 0.5 / height))
    image = axes.imshow(values, "RdBu_r", aspect="auto", vmin=-2.5, vmax=2.5, interpolation="none")
    axes.set_axis_off()
    for row, name in enumerate(names):
        axes.text(
            -0.01,
            row,
            short(name, 30),
            transform=axes.get_yaxis_transform(),
            ha="right",
            va="center",
            size=7.5,
        )
    for code in np.unique(group):
        first, last = np.flatnonzero(group[order] == code)[[0, -1]]
        above: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(
            [first - 0.4, last + 0.4],
            [1 + 0.06 / height] * 2,
            color=COLOURS[code % len(COLOURS)],
            linewidth=4,
            solid_capstyle="butt",
            **above,
        )
        if (room := int(80 * (last - first + 1) / len(group))) >= 4:
            axes.text(
                (first + last) / 2,
                1 + 0.16 / height,
                short(samples["groups"][code], room),
                ha="center",
                size=8,
                **above,
            )
    scale = figure.add_axes((0.935, 0.1 / height, 0.012, min(1.0, height - 0.5) / height))
    figure.colorbar(image, scale, ticks=[-2, 0, 2]).set_label("SD", labelpad=0)
    scale.collections[-1].set_rasterized(True)


def draw_markers(samples: Samples, names: list[str], figure: Figure) -> None:
    """Small plots of each marker against the outcome.

    They share one pair of axes: an axes each would take longer than most runs do.
    """
    figure.set_layout_engine("none")
    axes = figure.add_axes(
        (0, 0, 1, 1), xlim=(0, MARKERS_PER_ROW), ylim=(-(-len(names) // MARKERS_PER_ROW), 0)
    )
    axes.set_axis_off()
    group, count = np.array(samples["group"]), len(samples["groups"])
    by_class, pairs = samples["position"] is None, _pairs(samples)
    jitter = np.random.default_rng(0).uniform(-0.28, 0.28, len(group)) / (4 if len(pairs) else 1)
    across = (group + 0.5 + jitter) / count if by_class else _scaled(np.array(samples["position"]))
    shown = evenly(np.arange(len(group)), _MOST_DOTS // len(names))
    shown = np.union1d(shown, pairs)
    points: list[Any] = []
    frames: list[Any] = []
    medians: list[Any] = []
    links: list[Any] = []
    for place, name in enumerate(names):
        top, left = divmod(place, MARKERS_PER_ROW)
        values = np.array(samples["values"][name])
        x0, y0, width, height = left + 0.28, top + 0.84, 0.66, 0.64
        x, up = (
            x0 + width * across,
            y0 - height * _scaled(_on_scale(values, name in samples["logged"])),
        )
        points.append(np.column_stack([x, up, group])[shown.astype(int)])
        frames += [
            (x0 - 0.01, y0 - height),
            (x0 - 0.01, y0 + 0.03),
            (x0 + width, y0 + 0.03),
            (np.nan, np.nan),
        ]
        links += [at for a, b in pairs for at in ((x[a], up[a]), (x[b], up[b]), (np.nan, np.nan))]
        for code in np.unique(group) if by_class else ():
            middle = np.median(up[group == code])
            medians += [
                (x0 + width * (code + edge) / count, middle) for edge in (0.12, 0.88, np.nan)
            ]
        axes.text(left + 0.52, top + 0.12, short(name, 24), ha="center", weight="bold", size=8)
        ticks = {y0: _tick(values.min()), y0 - height: _tick(values.max())}
        for at, text in (
            ticks | ({y0 - height / 2: "log"} if name in samples["logged"] else {})
        ).items():
            axes.text(x0 - 0.03, at, text, ha="right", va="center", size=7, color="#555")
    for line, colour, thickness in ((links, "#c3c9ce", 0.5), (frames, GREY, 0.6)):
        if line:
            axes.plot(*np.transpose(line), color=colour, linewidth=thickness)
    found = np.concatenate(points)
    for code, label in enumerate(samples["groups"]):
        axes.plot(*found[found[:, 2] == code, :2].T, **dots(code, label, 2.6))
    if medians:
        axes.plot(*np.transpose(medians), color="black", linewidth=1.2)
    axes.set_position((0, 0, 1, 1 - 0.3 / figure.get_figheight()))
    figure.legend(
        loc="upper center", ncols=8, markerscale=2, borderpad=0, handletextpad=0, columnspacing=1
    )


def _tick(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.3g}"


def _pairs(samples: Samples) -> np.ndarray:
    """The rows of one subject in neighbouring classes."""
    subject, group = np.array(samples["subject"]), np.array(samples["group"])
    order = np.lexsort((group, subject))
    joined = (
        (np.diff(subject[order]) == 0) & (np.diff(group[order]) > 0) & (samples["position"] is None)
    )
    return np.column_stack([order[:-1][joined], order[1:][joined]])[:60]


def _on_scale(given: Any, logged: bool) -> np.ndarray:
    values = np.asarray(given, float)
    return logs_where(values[:, None], np.array([logged and values.max() > 0]))[:, 0]


def _scaled(values: np.ndarray) -> np.ndarray:
    span = np.ptp(values)
    return (values - values.min()) / span if span else np.full(len(values), 0.5)
