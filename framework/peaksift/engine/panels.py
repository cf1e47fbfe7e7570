"""Measures of the chosen features: frequency, and agreement with the truth."""

from collections import Counter

import numpy as np
import pandas as pd

from peaksift.contract.dataset import Dataset
from peaksift.engine.fitting import Fit
from peaksift.messages.errors import name_list
from peaksift.messages.notices import warn

# The columns of selection.csv that hold no text.
OWN_COLUMNS = (
    "frequency",
    "in_panel",
    "score",
    "half_frequency",
    "follows_batch",
    "follows_order",
    "follows_site",
)


def selection_table(
    final: Fit, folds: list[list[str]], halves: list[list[str]], following: dict[str, list[str]]
) -> pd.DataFrame:
    """Every candidate, and whatever else a fold chose: the panel first, then by frequency."""
    model, counts = final.model, Counter(name for panel in folds for name in panel)
    rest = [name for name, _ in counts.most_common()] + final.table.X.columns.tolist()
    names = list(dict.fromkeys(model.panel + rest))
    selector = model.selector or model.reducer
    scores = {} if selector is None else selector.scores_.to_dict()
    claimed = {} if selector is None or final.rate_is_void else selector.roles()
    roles = {name: claimed.get(name, "selected") for name in model.panel}
    return pd.DataFrame(
        {
            "feature": pd.array(names, dtype="str"),
            "frequency": shares_of(names, folds),
            "in_panel": np.arange(len(names)) < len(model.panel),
            "score": np.array([scores.get(name, np.nan) for name in names], dtype=float),
            "role": pd.array([roles.get(name, "") for name in names], dtype="str"),
            "half_frequency": shares_of(names, halves),
            **{f"follows_{key}": pd.Index(names).isin(found) for key, found in following.items()},
        }
    )


def described(table: pd.DataFrame, info: pd.DataFrame | None) -> pd.DataFrame:
    """A table of features, with their descriptions as its last columns."""
    if info is None:
        return table
    # Only some outcomes give these two columns, but the report reads them wherever they are.
    taken = {*OWN_COLUMNS, *table, *(("class", "hazard_ratio") if "q_value" in table else ())}
    info = info.rename(columns=lambda name: f"{name}_info" if name in taken else name)
    return pd.concat([table, info.reindex(table["feature"]).reset_index(drop=True)], axis=1)


def warn_of_cautions(panel: list[str], info: pd.DataFrame | None) -> None:
    """A source's doubt about a feature matters most once the feature is in the panel."""
    if info is None or "caution" not in info:
        return
    cautions = info["caution"].reindex(panel).fillna("").astype(str)
    for text, members in cautions[cautions != ""].groupby(cautions):
        warn(
            f"The panel holds {name_list(members.index)}, marked as '{text}'. If that is no "
            "measured peak, this run's figures are not the peaks' own: leave it out with "
            "data.exclude.",
            prominent=True,
        )


def shares_of(names: list[str], panels: list[list[str]]) -> list[float]:
    counts = Counter(name for panel in panels for name in panel)
    return [counts[name] / len(panels) if panels else np.nan for name in names]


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
