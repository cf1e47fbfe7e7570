"""How metrics and numbers are named and shown, on pages and in the terminal alike."""

from typing import Any, NamedTuple

import numpy as np

from peaksift.outcomes.kinds import KINDS

METRIC_NAMES = {
    "auc": "AUC",
    "paired_auc": "AUC within subjects",
    "r2": "R²",
    "c_index": "C-index",
    "clinical_auc": "AUC of the covariates alone",
    "clinical_r2": "R² of the covariates alone",
    "clinical_c_index": "C-index of the covariates alone",
    "added_auc": "AUC added by the peaks",
    "added_r2": "R² added by the peaks",
    "added_c_index": "C-index added by the peaks",
    "rmse": "RMSE",
    "error": "Error",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "balanced_accuracy": "Balanced accuracy",
    "kappa": "Kappa",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
    "n_peaks": "Peaks found",
    "qc_rsd_raw": "Median RSD of the QCs, raw",
    "qc_rsd": "Median RSD of held-out QCs, corrected",
    "brier": "Brier score",
    "calibration_slope": "Calibration slope",
    "p_value": "Permutation p-value",
    "panel_size": "Panel size",
    "stability": "Stability between halves",
    "stable_members": "Panel members that most halves chose",
    "true_selected": "Planted markers in the panel",
    "false_selected": "Other members of the panel",
    "expected_false": "Sure markers expected to be false",
    "inner_error": "Error in the selector's own inner folds",
    **{
        f"{key}_{metric}": f"{kind.headline_name} of {what} alone"
        for key, what in (("batch", "batch"), ("site", "site"), ("order", "run order"))
        for metric, kind in KINDS.items()
    },
    "error_min": "Lowest error of a repeat",
    "error_max": "Highest error of a repeat",
}
_COUNTS = ("n_peaks", "panel_size", "stable_members", "true_selected", "false_selected")


class ShownMetric(NamedTuple):
    key: str
    name: str
    value: str
    interval: str


def metric_name(key: str) -> str:
    if key.startswith("cv_"):
        return f"{metric_name(key[3:])} (cross-validated)"
    if key.startswith("lockbox_"):
        return f"{metric_name(key[8:])} (lockbox)"
    return METRIC_NAMES.get(key, key.replace("_", " ").capitalize())


def metric_text(key: str, value: float) -> str:
    if key in _COUNTS:
        return f"{value:.0f}" if value == round(value) else f"{value:.2f}"
    return f"{value:.3f}" if 0.001 <= abs(value) < 1000 or value == 0 else f"{value:.3g}"


def count_text(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def share_text(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.0%}"


def interval_text(key: str, metrics: dict[str, float]) -> str:
    if f"{key}_low" not in metrics or f"{key}_high" not in metrics:
        return ""
    return " to ".join(metric_text(key, metrics[f"{key}_{end}"]) for end in ("low", "high"))


def point_keys(metrics: dict[str, float]) -> list[str]:
    """The metrics themselves, without their bounds, the familiar ones first."""
    bounds = {f"{key}_{end}" for key in metrics for end in ("low", "high")}
    keys = [key for key in METRIC_NAMES if key in metrics]
    return keys + [key for key in metrics if key not in METRIC_NAMES and key not in bounds]


def shown_metrics(metrics: dict[str, float]) -> list[ShownMetric]:
    return [
        ShownMetric(
            key, metric_name(key), metric_text(key, metrics[key]), interval_text(key, metrics)
        )
        for key in point_keys(metrics)
    ]


def cell_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        number = float(value)
        if np.isnan(number):
            return ""
        return f"{number:,.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}"
    return "" if value is None else str(value)


def short(name: object, most: int = 24) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
