"""Each injection's signal, gaps and place among the others. Nothing is removed by these."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.utils.extmath import randomized_svd

from peaksift.contract.dataset import Dataset
from peaksift.engine.fitting import Fit, Prepared
from peaksift.engine.rows import Rows
from peaksift.engine.scales import are_intensities, logs_where
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices
from peaksift.outcomes.kinds import kind_of

TEXT_COLUMNS = ("sample", "specimen", "kind", "group", "batch")
_MOST_CELLS = 2_000_000
# An outlier is this many robust SDs beyond the others' log distances, and half as far again.
_FAR, _LEAST_RATIO = 4.0, 1.5


def sample_checks(as_read: Dataset, data: Prepared, final: Fit) -> tuple[pd.DataFrame, list[float]]:
    """A row per injection, and the share of the variance in each principal component."""
    rows, raw = Rows.of(as_read), as_read.features.to_numpy()
    kinds = np.select(
        [rows.is_control(["qc"]), rows.is_control(["blank"])], ["qc", "blank"], "sample"
    )
    ids = as_read.features.index.to_numpy()
    unit = np.where(kinds == "sample", rows.annotations.get("specimen", ids), ids)
    places, shares = _places(final, _qcs(data, final), as_read.logged)
    table = pd.DataFrame(
        {
            "sample": ids,
            "specimen": unit,
            "kind": kinds,
            "batch": rows.annotations.get("batch", rows.annotations.get("site", "")),
            "order": rows.annotations.get("order", np.nan),
            "total_signal": [np.nansum(row, dtype=float) for row in raw],
            "missing_share": [np.isnan(row).mean() for row in raw],
        }
    )
    places = places[~places.index.duplicated()].reindex(unit).reset_index(drop=True)
    table = table.join(places).fillna({"group": "", "batch": ""})
    return table.assign(outlier=table["outlier"].eq(True)), shares


def _qcs(data: Prepared, final: Fit) -> pd.DataFrame:
    """The QCs, passed through the pipeline as if they were samples."""
    qcs = data.rows.take(np.flatnonzero(data.rows.is_control(["qc"])))
    about = {k: v for k, v in qcs.annotations.items() if k not in ("qc", "specimen")}
    if len(qcs.X):
        with collect_notices(), suppress(InputError):
            return replace(data, rows=replace(qcs, annotations=about)).table_under(final.model).X
    return final.table.X.iloc[:0]


def _places(final: Fit, qcs: pd.DataFrame, logged: bool) -> tuple[pd.DataFrame, list[float]]:
    X, y, count = final.table.X, final.table.y, len(final.table.X)
    some = slice(None, None, -(-X.size // _MOST_CELLS))
    values = np.vstack([X.to_numpy(float)[:, some], qcs.to_numpy(float)[:, some]])
    has_ratios = are_intensities(values[:count]) & (not logged)
    values = logs_where(values, has_ratios)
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
