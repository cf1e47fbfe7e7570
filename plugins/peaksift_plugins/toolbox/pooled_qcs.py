"""Whether a study's QCs can follow the drift of its run."""

import numpy as np
import pandas as pd

from peaksift import Dataset
from peaksift.tools import blocks_of, median, name_in_block

_FEWEST, _FEWEST_IN_A_BATCH = 5, 3
# QCs that only condition the column leave most of the run uncovered.
_COVERED = 0.7
_MOST_FEATURES = 300


def can_follow_drift(data: Dataset) -> bool:
    """There must be a run order, and QCs of one pool all along each batch of each assay."""
    about = data.annotations
    if data.is_spectra or "qc" not in about:
        return False
    blocks = blocks_of(data.features.columns)
    for block in data.blocks or [None]:
        X = data.features if block is None else data.features.loc[:, blocks == block]
        run = pd.DataFrame(
            {
                "order": about.get(name_in_block(block, "order"), about.get("order", np.nan)),
                "batch": about.get(name_in_block(block, "batch"), about.get("batch", "")),
                "qc": about["qc"].fillna(False).astype(bool),
            }
        )
        X = X.iloc[:, :: -(-X.shape[1] // _MOST_FEATURES)]
        is_run = X.notna().any(axis=1) & ~about.filter(["blank"]).any(axis=1)
        run = run[is_run].sort_values(["batch", "order"])
        if not (_is_covered(run) and _are_one_pool(X.loc[run.index].to_numpy(float), run["qc"])):
            return False
    return True


def _is_covered(run: pd.DataFrame) -> bool:
    if run["order"].hasnans or run["qc"].sum() < _FEWEST or run["qc"].all():
        return False
    if run.duplicated(["batch", "order"]).mean() >= 0.3:
        return False
    qcs = run["order"].where(run["qc"]).groupby(run["batch"])
    is_between = run["order"].between(qcs.transform("min"), qcs.transform("max"))
    return bool(qcs.count().min() >= _FEWEST_IN_A_BATCH and is_between.mean() > _COVERED)


def _are_one_pool(values: np.ndarray, is_qc: pd.Series) -> bool:
    """From one injection to the next, a pool differs less than people do. Several levels do not."""
    flags = is_qc.to_numpy()
    of_qcs, of_samples = (median(abs(np.diff(values[rows], axis=0))) for rows in (flags, ~flags))
    is_known = np.isfinite(of_qcs + of_samples)
    return bool(is_known.any() and (of_qcs < of_samples)[is_known].mean() > 0.7)
