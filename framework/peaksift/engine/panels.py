"""Measures of the chosen features: frequency, and agreement with the truth."""

from collections import Counter

import numpy as np
import pandas as pd

from peaksift.contract.dataset import Dataset
from peaksift.engine.model import Model


def selection_table(model: Model, candidates: list[str], panels: list[list[str]]) -> pd.DataFrame:
    """Every candidate, and whatever else a fold chose: the panel first, then by frequency."""
    counts = Counter(name for panel in panels for name in panel)
    rest = [name for name, _ in counts.most_common()] + candidates
    names = list(dict.fromkeys(model.panel + rest))
    selector = model.selector or model.reducer
    scores = {} if selector is None else selector.scores_.to_dict()
    roles = roles_in(model)
    return pd.DataFrame(
        {
            "feature": pd.array(names, dtype="str"),
            "frequency": [counts[name] / len(panels) for name in names],
            "in_panel": np.arange(len(names)) < len(model.panel),
            "score": np.array([scores.get(name, np.nan) for name in names], dtype=float),
            "role": pd.array([roles.get(name, "") for name in names], dtype="str"),
        }
    )


def roles_in(model: Model) -> dict[str, str]:
    selector = model.selector or model.reducer
    claimed = {} if selector is None else selector.roles()
    return {name: claimed.get(name, "selected") for name in model.panel}


def panel_metrics(panel: list[str], data: Dataset) -> dict[str, float]:
    metrics = {"panel_size": float(len(panel))}
    if data.markers is None:
        return metrics
    if data.marker_tolerance:
        chosen = pd.to_numeric(np.array(panel, dtype=object), errors="coerce").astype(float)
        hits = abs(chosen[:, None] / np.array(data.markers, float) - 1) <= data.marker_tolerance
        found, false = hits.any(axis=0).sum(), (~hits.any(axis=1)).sum()
    else:
        found = len(set(panel) & set(map(str, data.markers)))
        false = len(panel) - found
    return metrics | {"true_selected": float(found), "false_selected": float(false)}
