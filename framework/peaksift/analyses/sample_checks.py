"""Each injection's signal, gaps and place among the others.

A failed injection is set aside before anything is fitted, unless `failed_injections=keep`. It has
under an eighth of the usual level, and lies five robust SDs below it; or it has under a quarter of
the usual number of values. It must be as far below its own class and its own batch, and at most a
fifth of the samples can have failed.

A sample is an outlier if its distance from its group's median exceeds the others' by four robust
SDs, and by half. It is named, and stays. Two groups of samples whose levels differ twentyfold are
refused, and from threefold they get a red box, unless the normaliser removes the difference or the
groups are batches.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.utils.extmath import randomized_svd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import Plot, Section
from peaksift.datasets.blocks import blocks_of, columns_of_block
from peaksift.datasets.dataset import Dataset, lacking_blocks, one_block
from peaksift.datasets.scales import LOG_UNITS, logs_where
from peaksift.fitting.fit import Fit
from peaksift.fitting.preparing import Prepared
from peaksift.inputs.odd_samples import on_another_scale, warn_of_empty_samples
from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import collect_notices
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.blocks import speaking_of
from peaksift.pipeline.rows import Rows
from peaksift.tools import column_parts

_CAPTIONS = {
    "pca": "Principal components after cleaning and normalisation, by outcome. Any QCs should lie "
    "close together.",
    "pca_by_batch": "The same by batch or site. These should mix.",
    "total_signal": "Each injection's total signal, before any cleaning. A slope or a step means "
    "drift.",
    "missing_values": "Each injection's share of missing values.",
}
_TEXT_COLUMNS = ("sample", "specimen", "kind", "group", "batch")
_MOST_CELLS = 2_000_000
# An outlier is this many robust SDs beyond the others' log distances, and half as far again.
_FAR, _LEAST_RATIO = 4.0, 1.5


def _analyse(run: FittedRun) -> Outputs:
    first = run.first
    qcs = _qcs(first.data, first.final)
    table, shares = sample_checks(first.as_read, first.final.table, qcs, run.study.levelling)
    parts = {"components": shares, "scale": first.as_read.scale}
    return Outputs({"sample_checks": table}, parts=parts)


def _show(content: Content) -> Iterator[Section]:
    parts = content.parts
    given = content.tables["sample_checks"], parts["samples"]["groups"], parts["components"]
    yield checks_section(*given, parts["scale"])


def checks_section(
    checks: pd.DataFrame, groups: list[str], shares: list[float], scale: str, prefix: str = ""
) -> Section:
    from peaksift.pages import sample_plots

    samples = checks[checks["kind"] == "sample"]
    far = checks[checks["outlier"]].sort_values("distance", ascending=False)["specimen"].unique()
    text = "No sample lies far from the others of its group. "
    if len(far):
        text = (
            f"Far from the others of their group: {name_list(far, most=20)}. They were not "
            "removed: check their preparation and their labels. "
        )
    missing = samples["missing_share"].mean()
    text += (
        f"{missing:.1%} of the samples' values were missing or not detected."
        if missing
        else "No value was missing."
    )
    signal = "Sum of the logs" if scale == "log" else "Total signal, % of the median"
    if scale != "log":
        usual = abs(samples["total_signal"].fillna(0).median()) or 1.0
        checks = checks.assign(total_signal=100 * checks["total_signal"] / usual)
    batches = [name for name in checks["batch"].unique() if name]
    draw_components, draw_run = sample_plots.draw_components, sample_plots.draw_run
    drawings = {"pca": partial(draw_components, checks, "group", groups, shares)}
    if len(batches) > 1:
        drawings["pca_by_batch"] = partial(draw_components, checks, "batch", batches, shares)
    if checks["total_signal"].notna().any():
        drawings["total_signal"] = partial(draw_run, checks, "total_signal", signal, groups)
    if checks["missing_share"].any():
        drawings["missing_values"] = partial(
            draw_run, checks, "missing_share", "Share missing", groups
        )
    plots = [Plot(prefix + name, _CAPTIONS[name], draw) for name, draw in drawings.items()]
    return Section(text=text, file=f"{prefix}sample_checks", topic="data", plots=plots)


def sample_checks(
    as_read: Dataset, specimens: Rows, qcs: pd.DataFrame, levelling: str | None = None
) -> tuple[pd.DataFrame, list[float]]:
    """A row per injection, and the share of the variance in each principal component."""
    rows, raw = Rows.of(as_read), as_read.features.to_numpy()
    kinds = np.select(
        [rows.is_control(["qc"]), rows.is_control(["blank"])], ["qc", "blank"], "sample"
    )
    ids = as_read.features.index.to_numpy()
    unit = np.where(kinds == "sample", rows.annotations.get("specimen", ids), ids)
    places, shares = _places(specimens, qcs)
    table = pd.DataFrame(
        {
            "sample": ids,
            "specimen": unit,
            "kind": kinds,
            "batch": rows.annotations.get("batch", rows.annotations.get("site", "")),
            "order": rows.annotations.get("order", np.nan),
            "total_signal": _totals(raw, as_read.scale),
            "missing_share": sum(np.isnan(raw[:, at]).sum(axis=1) for at in column_parts(raw))
            / raw.shape[1],
        }
    )
    places = places[~places.index.duplicated()].reindex(unit).reset_index(drop=True)
    table = table.join(places).fillna({"group": "", "batch": ""})
    is_far = table["outlier"].eq(True).to_numpy(copy=True)
    for block in as_read.blocks or [None] * (not as_read.is_spectra):
        own = (rows if block is None else Rows.of(one_block(as_read, block))).without_controls()
        with speaking_of(block):
            is_apart = on_another_scale(own, _of(specimens, own, block), levelling)
            is_far |= np.isin(ids, own.X.index[is_apart])
            warn_of_empty_samples(own)
    if as_read.blocks:
        # A total over several assays would mean nothing, and a lacking block is no gap.
        lacking = lacking_blocks(as_read)[blocks_of(as_read.features.columns)].to_numpy()
        gaps = (np.isnan(raw) & ~lacking).sum(axis=1) / (~lacking).sum(axis=1).clip(1)
        table = table.assign(total_signal=np.nan, missing_share=gaps)
    return table.assign(outlier=is_far), shares


def _of(specimens: Rows, own: Rows, block: str | None) -> Rows:
    if block is None:
        return specimens
    rows = specimens.X.index.isin(own.design().X.index)
    part = specimens.take(np.flatnonzero(rows))
    return part.with_table(columns_of_block(part.X, block))


def _totals(raw: np.ndarray, scale: str) -> list[float]:
    """Standardised values have none, and logs are undone where their base is known."""
    if scale == "standardised":
        return [np.nan] * len(raw)
    parts = (raw[:, at] for at in column_parts(raw))
    if np.isfinite(unit := LOG_UNITS.get(scale, np.nan)):
        parts = (np.exp((unit * part).clip(max=700)) for part in parts)
    return list(sum((np.nansum(part, axis=1, dtype=float) for part in parts), np.zeros(len(raw))))


def _qcs(data: Prepared, final: Fit) -> pd.DataFrame:
    """The QCs, passed through the pipeline as if they were samples."""
    qcs = data.rows.take(np.flatnonzero(data.rows.is_control(["qc"])))
    about = {k: v for k, v in qcs.annotations.items() if k not in ("qc", "specimen")}
    if len(qcs.X):
        with collect_notices(), suppress(InputError):
            return replace(data, rows=replace(qcs, annotations=about)).table_under(final.model).X
    return final.table.X.iloc[:0]


def _places(table: Rows, qcs: pd.DataFrame) -> tuple[pd.DataFrame, list[float]]:
    X, y, count = table.X, table.y, len(table.X)
    some = slice(None, None, -(-X.size // _MOST_CELLS))
    values = np.vstack([X.to_numpy(float)[:, some], qcs.to_numpy(float)[:, some]])
    values = logs_where(values, table.is_linear[some])
    spread = values[:count].std(axis=0)
    values = (values - values[:count].mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
    _, sizes, axes = randomized_svd(values[:count], 2, random_state=0)
    scores = np.column_stack([values @ axes.T, np.zeros(len(values))])
    shares = np.append(sizes**2 / max(np.square(values[:count]).sum(), 1e-300), 0)[:2]
    # From its own group: a rare class is no outlier.
    groups, own = kind_of(y).groups(y), pd.DataFrame(values[:count])
    away = own - own.groupby(groups.codes).transform("median")
    distance = np.sqrt(np.square(away.to_numpy()).mean(axis=1))
    logs = np.log(distance.clip(1e-9) / max(np.median(distance), 1e-9))
    is_far = logs > max(_FAR * 1.4826 * np.median(abs(logs)), np.log(_LEAST_RATIO))
    found = pd.DataFrame({"pc1": scores[:, 0], "pc2": scores[:, 1]}, X.index.append(qcs.index))
    rest = {"group": groups.astype(object), "distance": distance, "outlier": is_far}
    for key, column in rest.items():
        found[key] = [*column, *[np.nan] * len(qcs)]
    return found, shares.tolist()


FILE = TableFile(_TEXT_COLUMNS.__contains__, True)
ANALYSIS = Analysis(_analyse, _show, {"sample_checks": FILE})
