"""How metrics and numbers are named and shown, on pages and in the terminal alike."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from peaksift.validation.lockbox_names import cross_validated_name
from peaksift.validation.metrics import MEASURED, metric_named


class ShownMetric(NamedTuple):
    key: str
    name: str
    value: str
    interval: str


def metric_name(key: str) -> str:
    return metric_named(key).label


def metric_text(key: str, value: float) -> str:
    if metric_named(key).is_count:
        return f"{value:.0f}" if value == round(value) else f"{value:.2f}"
    return f"{value:.3f}" if 0.001 <= abs(value) < 1000 or value == 0 else f"{value:.3g}"


def share_text(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.0%}"


def interval_text(key: str, metrics: dict[str, float]) -> str:
    if f"{key}_low" not in metrics or f"{key}_high" not in metrics:
        return ""
    return " to ".join(metric_text(key, metrics[f"{key}_{end}"]) for end in ("low", "high"))


def point_keys(metrics: dict[str, float]) -> list[str]:
    """The metrics themselves, without their bounds, the familiar ones first."""
    bounds = {f"{key}_{end}" for key in metrics for end in ("low", "high")}
    keys = [key for key in MEASURED if key in metrics]
    return keys + [key for key in metrics if key not in MEASURED and key not in bounds]


def main_keys(found: Iterable[str]) -> list[str]:
    """Those that get a column where runs are listed."""
    return [key for key in point_keys(dict.fromkeys(found, 0.0)) if metric_named(key).is_main]


def shown_metrics(metrics: dict[str, float]) -> list[ShownMetric]:
    def name(key: str) -> str:
        if key.endswith(("ppv", "npv")) and "prevalence" in metrics:
            return f"{metric_name(key)}, at a prevalence of {100 * metrics['prevalence']:.3g}%"
        return metric_name(key)

    return [
        ShownMetric(key, name(key), metric_text(key, metrics[key]), interval_text(key, metrics))
        for key in point_keys(metrics)
        if key not in ("prevalence", cross_validated_name("prevalence"))
    ]


def cell_text(value: Any, digits: int | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        number = float(value)
        if np.isnan(number):
            return ""
        if digits is not None:
            return f"{number:.{digits}g}"
        return f"{number:,.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}"
    return "" if value is None else str(value)


def short(name: object, most: int = 24) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
