"""Runs with QC injections: simulated, and public."""

import numpy as np
import pandas as pd

from peaksift import Dataset

# The median RSD, in per cent, that a Gaussian process tuned for each feature reached.
PUBLIC = {"drift_tiger": 5.4, "drift_man_qc": 11.0, "lipid_sperfect_raw": 11.3}


def drifting(rng, rows=200, width=30, batches=2, effect=0.0, cases_last=False):
    """Every tenth injection is a QC. Each feature has its own drift and batch steps."""
    order = np.arange(rows)
    batch, is_qc = order * batches // rows, (order % 10 == 0) | ((order + 1) * batches % rows == 0)
    is_case = order >= rows / 2 if cases_last else rng.random(rows) < 0.5
    logs = rng.normal(0, 0.3, (rows, width))
    logs[:, :3] += 0.3 * effect * is_case[:, None]
    logs = logs * ~is_qc[:, None] + rng.normal(0, 0.03, (rows, width)) + np.linspace(8, 12, width)
    logs += rng.normal(0, 0.3, (batches, width))[batch]
    logs += 0.4 * np.sin(order[:, None] / 60 + rng.uniform(0, 6, width))
    y = pd.Categorical.from_codes(np.where(is_qc, -1, is_case), ["control", "case"])
    about = pd.DataFrame({"qc": is_qc, "order": order * 1.0, "batch": [f"b{b}" for b in batch]})
    return Dataset(pd.DataFrame(np.exp(logs)).add_prefix("f"), pd.Series(y), about)


def public_run(folder, name):
    """The table, its annotations, and the pools of injections to judge by."""
    if name == "lipid_sperfect_raw":
        table = pd.read_csv(folder / f"{name}.csv")
        X, kind = table.iloc[:, 3:].filter(regex=r"^(?!.*ISTD)"), table["QC_TYPE"]
        about = {"qc": kind == "BQC", "order": table.index * 1.0, "batch": table["BATCH"]}
        return X, pd.DataFrame(about), [kind == "TQC"]
    table = pd.read_csv(folder / f"designs/{name}.csv.gz")
    X = table.drop(columns=["sample", "order", "batch", "type", "well"], errors="ignore")
    is_qc = table["type"] == "QC"
    judged = [table["type"] == f"QC{k}" for k in (1, 2, 3)]
    if name == "drift_man_qc":
        judged = [is_qc & (is_qc.cumsum() % 3 == 0)]
        is_qc &= ~judged[0]
    return X, table[["order", "batch"]].assign(qc=is_qc), judged


def median_rsd(X, pools):
    return 100 * np.mean([(X[rows].std() / X[rows].mean()).median() for rows in pools])
