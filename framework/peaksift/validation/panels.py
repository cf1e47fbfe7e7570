"""Measures of the chosen features: frequency, and agreement with the truth."""

from collections import Counter

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import Dataset
from peaksift.fitting.fit import Fit


def shares_of(names: list[str], panels: list[list[str]]) -> list[float]:
    counts = Counter(name for panel in panels for name in panel)
    return [counts[name] / len(panels) if panels else np.nan for name in names]


def panel_metrics(final: Fit, data: Dataset) -> dict[str, float]:
    metrics = {"panel_size": float(len(final.model.panel))}
    if data.markers is None:
        return metrics
    panel = final.claimed
    if data.marker_tolerance:
        chosen = pd.to_numeric(np.array(panel, dtype=object), errors="coerce").astype(float)
        hits = abs(chosen[:, None] / np.array(data.markers, float) - 1) <= data.marker_tolerance
        found, false = hits.any(axis=0).sum(), (~hits.any(axis=1)).sum()
    else:
        found = len(set(panel) & set(map(str, data.markers)))
        false = len(panel) - found
    if len(data.markers):
        recall, precision = found / len(data.markers), 1 - false / max(len(panel), 1)
        metrics["recovery_f1"] = float(2 * recall * precision / (recall + precision or 1))
    return metrics | {"true_selected": float(found), "false_selected": float(false)}
