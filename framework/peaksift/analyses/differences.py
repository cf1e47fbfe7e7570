"""differences.csv: how each feature differs with the outcome, whichever selector was used.

`differences.csv` tests each feature alone, on the values after normalisation, and lists the
smallest p-value first. It does not depend on the selector. Intensities are compared as logs, with a
zero as half of the smallest value. The tests allow for covariates, batches and sites, and leave out
any batch that did not measure the feature.

`direction`
    `up` or `down` in the positive class, or as a continuous outcome rises.
`fold_change`
    Positive class over negative, as a ratio of geometric means. Empty for z-scores, and for logs of
    an unknown base.
`effect`, `effect_low`, `effect_high`
    Hedges' g, or Pearson's r for a continuous outcome, with its 95% interval.
`auc`
    Of the feature alone; under 0.5 where it goes down.
`p_value`, `q_value`
    The test below, and its Benjamini–Hochberg adjustment.
`detected_<class>`
    The share of that class's samples with neither a gap nor a zero; `detected` for a continuous
    outcome.
`class`
    With more classes: the one that differs most from the rest. Direction, fold change, effect and
    AUC are about it.

Two classes get a t-test with the larger of Welch's and the pooled variance, which is safe both
where a rare class spreads more and where it is all zeros. More classes get the larger p-value of
the plain and Welch's ANOVA. A subject's repeated samples are averaged. Where the outcome varies
mostly within subjects, the tests are paired, and two classes use the complete pairs only.

With covariates, batches or sites the test is that of least squares. Where one of two classes has
at most 40% of the subjects, each class again gets a variance of its own, if that is the safer
choice. Of more classes, one must also differ from the rest by that test, after Bonferroni's
correction.

Survival gets Cox's score test, and `hazard_ratio` per SD with its interval.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import WIDE, Plot, Section
from peaksift.datasets.blocks import blocks_of
from peaksift.datasets.dataset import Dataset
from peaksift.datasets.scales import LOG_UNITS, logs_where
from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.pages.descriptions import described
from peaksift.pipeline.blocks import lacking_by_specimen
from peaksift.pipeline.rows import Rows
from peaksift.tools import unmeasured

_FIGURES = ("effect", "effect_low", "effect_high", "auc", "p_value")
_SHOWN = ("feature", "class", "direction", "fold_change", "hazard_ratio", *_FIGURES, "q_value")
_MOST_PLOTTED, _MOST_IN_MAP, _MOST_SAMPLES = 32, 25, 300
# A table with more cells than this is tested a few features at a time.
_WHOLE = 4_000_000
# The q-value up to which the terminal and the report count a feature as different.
DIFFERS = 0.05


def _analyse(run: FittedRun) -> Outputs:
    final = run.first.final
    table = differences_table(final.table, run.first.as_read, final.covariates)
    plotted = [*final.model.panel[:_MOST_PLOTTED], *table["feature"][:_MOST_IN_MAP]]
    return Outputs(
        {"differences": described(table, run.inputs.data.feature_info)},
        summary={"n_different": int((table["q_value"] <= DIFFERS).sum())},
        parts={"samples": _plotted_values(final.table, plotted)},
    )


def _show(content: Content) -> Iterator[Section]:
    from peaksift.pages import marker_plots

    table, panel, samples = own_columns(content), content.summary["panel"], content.parts["samples"]
    # Those that go up, then those that go down.
    top = table[:_MOST_IN_MAP].sort_values([*table.filter(["class"]), "effect"], ascending=False)
    volcano = Plot(
        "volcano",
        "Each feature tested alone. Diamonds are members of the panel; above any dashed line, "
        f"q ≤ {DIFFERS}.",
        partial(marker_plots.draw_volcano, content.tables["differences"], panel, DIFFERS),
        (WIDE, 3.6),
    )
    heat_map = Plot(
        "heat_map",
        "The features with the smallest p-values, in SDs from their mean. Chosen this way, even "
        "noise shows a pattern.",
        partial(marker_plots.draw_heat_map, samples, top["feature"].tolist()),
        (WIDE, 1 + 0.135 * len(top)),
    )
    yield Section(topic="markers", plots=[volcano, heat_map])
    if plotted := panel[:_MOST_PLOTTED]:
        caption = (
            "Values after cleaning and normalisation, against the outcome. Any bars are medians, "
            "and any grey lines join one subject's samples."
        ) + f" The first {len(plotted)} members are drawn." * (plotted != panel)
        size = WIDE, 0.3 + 1.35 * -(-len(plotted) // 4)
        plot = Plot(
            "markers",
            caption,
            partial(marker_plots.draw_markers, samples, plotted),
            size,
            is_main=True,
        )
        yield Section(f"Each marker {content.held.kind.set_against}", topic="markers", plots=[plot])
    yield Section(
        "The tests of single features",
        table=table,
        file="differences",
        topic="markers",
        most_rows=15,
        is_folded=True,
    )


def own_columns(content: Content) -> pd.DataFrame:
    """The table without the features' descriptions, and without its empty columns."""
    table = content.tables["differences"].filter(_SHOWN)
    return table.loc[:, table.notna().any() | (table.columns == "effect")]


def _plotted_values(table: Rows, names: list[str]) -> dict[str, Any]:
    """Of some whole subjects."""
    kind, subject = kind_of(table.y), pd.factorize(table.subject)[0]
    lots = np.random.default_rng(0).permutation(subject.max() + 1)[subject]
    rows = np.sort(np.argsort(lots, kind="stable")[:_MOST_SAMPLES])
    groups, positions = kind.groups(table.y), kind.positions(table.y)
    return {
        "groups": list(groups.categories),
        "logged": [name for name in names if table.is_linear[table.X.columns.get_loc(name)]],
        "group": groups.codes[rows].tolist(),
        "position": None if positions is None else positions[rows].tolist(),
        "subject": subject[rows].tolist(),
        "values": {name: table.X[name].to_numpy(float)[rows].tolist() for name in names},
    }


def differences_table(
    table: Rows, as_read: Dataset, covariates: pd.DataFrame | None = None
) -> pd.DataFrame:
    """`table` holds the specimens after normalisation. The smallest p-value comes first."""
    known, lacking = table.adjustment(covariates), lacking_by_specimen(as_read, table)
    parts, absent, step = [], list[str](), max(1, _WHOLE // len(table.X))
    for at in (slice(start, start + step) for start in range(0, table.X.shape[1], step)):
        some = table.with_table(table.X.iloc[:, at])
        parts.append(
            _tested(some, table.is_linear[at], as_read, (covariates, known), lacking, absent)
        )
    if absent:
        warn(
            f"Whole batches or sites did not measure {name_list(absent)}, and are left out of "
            "those tests."
        )
    found, detection = (
        {key: np.concatenate([p[side][key] for p in parts]) for key in parts[0][side]}
        for side in (0, 1)
    )
    with np.errstate(invalid="ignore", over="ignore"):
        units = [LOG_UNITS.get(scale, np.nan) for scale in table.facts.scales(table.X.columns)]
        ratios = np.exp(np.where(table.is_linear, 1, units) * found.pop("shift", np.nan))
    varies = found.pop("varies")
    figures = {key: np.where(varies, found.pop(key, np.nan), np.nan) for key in _FIGURES}
    figures["p_value"] = np.nan_to_num(figures["p_value"], nan=1.0)
    effect = figures["effect"]
    listed = {
        "feature": table.X.columns,
        "direction": np.select([effect > 0, effect < 0], ["up", "down"], ""),
        "fold_change": ratios,
        **figures,
        "q_value": _q_values(figures["p_value"]),
    }
    order = np.lexsort((-np.nan_to_num(abs(effect)), figures["p_value"]))
    return pd.DataFrame(listed | detection | found).take(order).reset_index(drop=True)


def _tested(
    table: Rows,
    has_ratios: np.ndarray,
    as_read: Dataset,
    adjusting: tuple[pd.DataFrame | None, np.ndarray | None],
    lacking: pd.DataFrame,
    absent: list[str],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Some features' effects and detection rates. Those that a batch lacks go into `absent`."""
    kind, values = kind_of(table.y), logs_where(table.X.to_numpy(float), has_ratios)
    detected = _detected(table, as_read)
    is_void = unmeasured(detected == 0, *map(table.annotations.get, ("batch", "site")))
    of_blocks = lacking[blocks_of(table.X.columns)].to_numpy() if as_read.blocks else False
    absent += table.X.columns[(is_void & ~np.asarray(of_blocks)).any(axis=0)].tolist()
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        found = kind.effects(values, table.y, table.subjects, adjusting[1])
        detection = kind.detection(detected, table.y)
        for rows, columns in _partly_measured(is_void | of_blocks):
            part = table.take(rows)
            again = _effects(part, values[np.ix_(rows, columns)], adjusting[0], rows)
            again |= kind.detection(detected[np.ix_(rows, columns)], part.y)
            for key, column in (found | detection).items():
                column[columns] = again.get(key, np.nan)
    return found | {"varies": np.ptp(values, axis=0) > 0}, detection


def effects_in_groups(
    table: Rows, panel: list[str], groups: np.ndarray, covariates: pd.DataFrame | None
) -> pd.DataFrame:
    """Each member's effect among the samples of each group that has more than one outcome."""
    at, values = table.X.columns.get_indexer(panel), table.X.to_numpy(float)
    values, parts = logs_where(values[:, at], table.is_linear[at]), []
    for name in pd.unique(groups):
        rows = np.flatnonzero(groups == name)
        found = _effects(table.take(rows), values[rows], covariates, rows)
        figures = {
            key: found.get(key, np.nan) for key in (*_FIGURES[:3], *found.keys() & {"class"})
        }
        parts.append(pd.DataFrame({"feature": panel, "group": name, **figures}))
    return pd.concat(parts, ignore_index=True)


def _effects(
    part: Rows, values: np.ndarray, covariates: pd.DataFrame | None, rows: np.ndarray
) -> dict[str, Any]:
    """Among some rows of a table; nothing, if they are too few or have one outcome."""
    with np.errstate(all="ignore"), suppress(InputError):
        kind_of(part.y).require_enough(part.y, part.subjects)
        known = part.adjustment(None if covariates is None else covariates.iloc[rows])
        return kind_of(part.y).effects(values, part.y, part.subjects, known)
    return {}


def _partly_measured(absent: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Features that some samples' batches or blocks lack, with the rows of the others."""
    columns = np.flatnonzero(absent.any(axis=0))
    if len(columns):
        patterns, codes = np.unique(absent[:, columns], axis=1, return_inverse=True)
        for code, pattern in enumerate(patterns.T):
            yield np.flatnonzero(~pattern), columns[codes.ravel() == code]


def _detected(table: Rows, as_read: Dataset) -> np.ndarray:
    """Neither a gap nor a zero in the file; for a feature that a step made, not a zero there."""
    detected = (table.X.to_numpy() != 0).astype(float)
    known = as_read.features.columns.get_indexer(table.X.columns)
    if as_read.is_spectra or not (known >= 0).any():
        return detected
    raw = as_read.features.to_numpy(float)[:, known[known >= 0]]
    seen = ~np.isnan(raw) & ((raw != 0) | (np.fmin.reduce(raw) < 0))
    rows = Rows.of(as_read).with_table(pd.DataFrame(seen, as_read.features.index)).specimens()
    flags = rows.X if rows.X.index.equals(table.X.index) else rows.X.loc[table.X.index]
    detected[:, known >= 0] = flags.to_numpy(float) > 0
    return detected


def _q_values(p: np.ndarray) -> np.ndarray:
    from scipy.stats import false_discovery_control

    return np.asarray(false_discovery_control(p)) if len(p) else p


ANALYSIS = Analysis(
    _analyse, _show, {"differences": TableFile(lambda name: name not in _SHOWN[3:])}
)
