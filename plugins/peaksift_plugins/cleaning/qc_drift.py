"""Correct drift and batch steps by pooled QC injections, and drop imprecise features."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

import numpy as np
import pandas as pd

from peaksift import Incompatible, Preprocessor, Range, Section, how_many, name_list, plural, warn
from peaksift.tools import like, median
from peaksift_plugins.cleaning.drift_curves import Injections, levels, strays
from peaksift_plugins.toolbox.gaps import MOST_ACCIDENTS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_QCS = 3
_FOLDS = 5


class QcDrift(Preprocessor):
    """Correct each injection to the level of the training QCs, using its own batch's QCs.

    Each feature's logs get an offset per batch and a smooth curve along the run. The curve is a
    Gaussian process, averaged over its length and size by their likelihood, so a feature without
    drift is left alone. Stray QC values do not bend it, and a QC injection that is far off in most
    features is named and not used. Without `data.order`, the file's rows are taken as the run
    order, unless they are sorted by class or type. The order may be numbers or an instrument's
    times, and may restart in each `data.batch`.

    The RSD that filters and is reported (`qc_rsd`, `qc_rsd.csv`) comes from QCs left out of the
    fit, a fifth at a time. Stray values do not count in it, unless they are more than a fifth of a
    feature's QCs. The correction sees no sample, so it is computed once for all folds.
    Values that are logs already are shifted as they are. They have no RSD, and all are kept.

    In `predict`, a lockbox and `leave_out`, a batch is corrected by its own QCs, even under an old
    batch's name. They must be the same pool. A batch with one or two QCs gets little more than an
    offset. One with none gets the correction of the training batch of that name, or none at all,
    and `predict` calls none of its samples. Each is named in a warning. New samples must bring all
    features, because a failed QC is told by all of them.

    max_rsd
        As in `qc`.
    """

    by_controls = True
    # Whether a QC injection failed is judged from all its features, in new data too.
    per_feature = False
    final_metrics = ("qc_rsd_raw", "qc_rsd")

    def __init__(self, max_rsd: Annotated[float, Range(0)] | None = 0.3) -> None:
        self.max_rsd = max_rsd

    def learn(
        self,
        X: pd.DataFrame,
        qc: pd.Series,
        order: pd.Series,
        feature_facts: pd.DataFrame,
        batch: pd.Series | None = None,
    ) -> None:
        X, qcs = X[qc], _injections(order, batch).take(qc.to_numpy())
        if len(X) < _FEWEST_QCS:
            raise Incompatible(
                f"Correcting drift needs at least {_FEWEST_QCS} QC injections, but there are "
                f"{len(X)}. Check data.qc, or use preprocessor=clean."
            )
        are_logs = feature_facts["scale"].isin(["log", "standardised"]).all()
        self.as_logs_ = bool(are_logs or (X.median() < 0).mean() > 0.05)
        raw, logs, is_sound = _checked(self._logs(X), qcs)
        self.level_ = median(logs)
        self.order_, self.batch_ = qcs.order, qcs.batch.tolist()
        self.shifts_ = np.nan_to_num(levels(logs, qcs, qcs) - self.level_)
        fold_of = np.concatenate(list(qcs.by_batch().values())).argsort() % _FOLDS
        unseen = np.empty_like(raw)
        for held in (fold_of == fold for fold in np.unique(fold_of)):
            unseen[held] = raw[held] - levels(logs[~held], qcs.take(~held), qcs.take(held))
        # A few strays are accidents. More of them are the feature's own imprecision.
        is_stray = (np.isnan(logs) & ~np.isnan(raw))[is_sound]
        is_stray &= is_stray.mean(axis=0) <= MOST_ACCIDENTS
        sound = np.array([np.where(is_stray, np.nan, part[is_sound]) for part in (raw, unseen)])
        self.rsd_ = np.full_like(sound[:, 0], np.nan) if self.as_logs_ else _rsd(sound)
        self.totals_ = np.array([median(part.T) for part in (raw - self.level_, unseen)])
        self.kept_ = np.arange(X.shape[1])
        if self.max_rsd is not None and not self.as_logs_:
            self._keep_precise(X.columns, self.max_rsd)

    def apply(
        self,
        X: pd.DataFrame,
        order: pd.Series,
        qc: pd.Series | None = None,
        batch: pd.Series | None = None,
    ) -> pd.DataFrame:
        X, run = X.iloc[:, self.kept_], _injections(order, batch)
        is_qc = np.zeros(len(X), bool) if qc is None else qc.to_numpy(bool)
        shifts = np.zeros(X.shape)
        if is_qc.any():
            qcs = run.take(is_qc)
            shifts = (
                levels(_checked(self._logs(X[is_qc]), qcs)[1], qcs, run) - self.level_[self.kept_]
            )
        few, borrowed, none = (list[str]() for _ in range(3))
        for name, rows in run.by_batch().items():
            if count := is_qc[rows].sum():
                few += [name] * bool(count < _FEWEST_QCS)
            else:
                shifts[rows] = self._trained_shifts(name, run.order[rows])
                (borrowed if name in self.batch_ else none).append(name)
        if few:
            warn(
                f"Too few QCs to follow drift in the {plural(few, 'batch')} "
                f"{name_list(few, most=20)}."
            )
        for names, then in (
            (borrowed, "will get the correction of the training batch of that name"),
            (none, f"{plural(none, 'is', 'are')} not corrected"),
        ):
            if names:
                warn(
                    f"The {plural(names, 'batch')} {name_list(names, most=20)} "
                    f"{plural(names, 'has', 'have')} no QC injection, and {then}. Add each "
                    "batch's QCs to the file, under the label in data.qc.",
                    prominent=True,
                )
        shifts = np.nan_to_num(shifts)
        return X - shifts if self.as_logs_ else X * np.exp(-shifts)

    def uncorrected(
        self, X: pd.DataFrame, qc: pd.Series | None = None, batch: pd.Series | None = None
    ) -> dict[str, str]:
        if qc is None or not qc.any():
            return dict.fromkeys(X.index, "the model corrects drift, and the file has no QCs")
        if batch is None:
            return {}
        lacking = batch[~batch.isin(batch[qc.to_numpy(bool)])]
        return dict(lacking.map("the batch '{}' has no QCs to correct its drift by".format))

    def metrics(self) -> dict[str, float]:
        return dict(zip(self.final_metrics, median(self.rsd_.T).tolist(), strict=True))

    def sections(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        panel: list[str],
        order: pd.Series | None = None,
        batch: pd.Series | None = None,
    ) -> Sequence[Section]:
        run = _injections(order, batch)
        before = (self._logs(X).to_numpy() - self.level_)[:, self.kept_]
        after = before.copy()
        for name, rows in run.by_batch().items():
            after[rows] -= self._trained_shifts(name, run.order[rows])
        table = pd.DataFrame({"feature": X.columns, "rsd_raw": self.rsd_[0], "rsd": self.rsd_[1]})
        table["kept"] = table.index.isin(self.kept_)
        raw, corrected = self.metrics().values()
        text = (
            f"The median RSD of the QCs went from {raw:.1%} to {corrected:.1%}, in QCs that were "
            f"left out of the correction. {len(self.kept_)} of {X.shape[1]} features were kept. "
        )
        text = ("" if self.as_logs_ else text) + (
            "Each point is an injection's median ratio to the QCs' level; lines separate the "
            "batches, and points far off the scale are not drawn."
        )
        draw = partial(self._draw, run, [median(part.T) for part in (before, after)])
        worst = table.sort_values("rsd", ascending=False, na_position="first")
        title = "The run before and after QC correction"
        return [Section(title, text, None if self.as_logs_ else worst, draw, (7.0, 4.2), "qc_rsd")]

    def _logs(self, X: pd.DataFrame) -> pd.DataFrame:
        return X if self.as_logs_ else like(X, np.log(np.where(X > 0, X, np.nan)))

    def _keep_precise(self, names: pd.Index, limit: float) -> None:
        is_precise = self.rsd_[1] <= limit
        if not is_precise.any():
            raise Incompatible(
                f"No feature has a QC RSD under {limit:.0%}. Check that data.qc names one pool, or "
                "raise preprocessor.max_rsd."
            )
        if not is_precise.all():
            warn(
                f"Left out {how_many((~is_precise).sum(), 'feature')} whose QC RSD is above "
                f"{limit:.0%}, or which the QCs lack: {name_list(names[~is_precise])}."
            )
        self.kept_ = np.flatnonzero(is_precise)

    def _trained_shifts(self, batch: str, order: np.ndarray) -> np.ndarray:
        rows = Injections(self.order_, np.array(self.batch_, object)).by_batch().get(batch)
        if rows is None:
            return np.zeros((len(order), len(self.kept_)))
        between = np.array([np.interp(order, self.order_[rows], one) for one in np.eye(len(rows))])
        return np.asarray(between.T @ self.shifts_[rows][:, self.kept_])

    def _draw(self, run: Injections, samples: list[np.ndarray], figure: "Figure") -> None:
        # Where each batch counts its injections afresh, the batches are set side by side.
        everyone = Injections(np.append(run.order, self.order_), np.append(run.batch, self.batch_))
        batches = list(everyone.by_batch().values())
        place = np.concatenate(batches).argsort() + 1
        own, of_qcs = np.split(place, [len(run.order)])
        panels = figure.subplots(2, sharex=True, sharey=True)
        unit, name = (1.0, "logs") if self.as_logs_ else (np.log(2), "log2")
        for axes, title, dots, qcs in zip(
            panels, ("Before", "After"), samples, self.totals_, strict=True
        ):
            axes.plot(own, dots / unit, ".", color="0.6", markersize=3, label="Samples")
            axes.plot(of_qcs, qcs / unit, "D", markersize=3, label="QCs")
            for rows in batches[1:]:
                axes.axvline(place[rows].min() - 0.5, color="0.8", linewidth=0.6, zorder=0)
            axes.set_ylabel(f"{title} ({name})")
        # A failed injection would flatten all the others.
        reach = 1.5 * np.nanquantile(abs(np.concatenate([*samples, *self.totals_])), 0.99) / unit
        panels[1].set(xlabel="Injection", ylim=(-reach - 0.01, reach + 0.01))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)


def _injections(order: pd.Series, batch: pd.Series | None) -> Injections:
    names = (
        np.full(len(order), "the run", object)
        if batch is None
        else batch.astype(str).to_numpy(object)
    )
    if order.isna().any():
        raise Incompatible(f"{name_list(order.index[order.isna()])} have no run order. Fill it in.")
    return Injections(order.to_numpy(float), names)


def _checked(X: pd.DataFrame, qcs: Injections) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The QCs' logs; the same without stray values; and which injections did not fail."""
    raw = X.to_numpy()
    is_stray = strays(raw, qcs)
    is_lost = np.isnan(raw) & (np.isnan(raw).mean(axis=0) < 0.2)
    failed = ((is_stray | is_lost).mean(axis=1) > 0.5) & (X.shape[1] >= 10)
    if failed.any():
        warn(
            f"The QC {plural(X.index[failed], 'injection')} {name_list(X.index[failed])} "
            f"{plural(X.index[failed], 'is', 'are')} far off in most features, and "
            f"{plural(X.index[failed], 'is', 'are')} not used."
        )
    return raw, np.where(is_stray | failed[:, None], np.nan, raw), ~failed


def _rsd(logs: np.ndarray) -> np.ndarray:
    """Of each feature, in each of several tables."""
    tables = (pd.DataFrame(np.exp(table)) for table in logs)
    return np.array([(t.std() / t.mean()).where(t.count() >= _FEWEST_QCS) for t in tables])
