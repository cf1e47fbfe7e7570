"""The parameters and learned attributes that a stored method lacks."""

from typing import Any

import numpy as np

from peaksift.contract.registry import registry
from peaksift.migrations.settings import without_gone_settings

_OF_A_TABLE = {"format": "plain", "value": "all", "categorical": None, "filters": False}
_OF_A_LASSO = {"covariates_": (), "covariate_coefficients_": np.empty((0, 0))}
# For peaksift's own methods, what `former` is for a plugin's.
_FORMER: dict[str, dict[str, Any]] = {
    "table": _OF_A_TABLE,
    "planted": _OF_A_TABLE,
    "blocks": {"categorical": None, "filters": False},
    "spectra": {"categorical": None, "polarity": "both"},
    "clean": {"low_": None},
    "qc_drift": {"as_logs_": False},
    "quantile": {"is_summary_": False},
    "internal_standard": {"rounded_stand_ins_": None},
    "lasso": _OF_A_LASSO,
    "log_contrast": _OF_A_LASSO,
    "linear_score": {"limits_": lambda stored: stored.get("taming_")},
    "bayes_net": {
        "classify": "naive",
        "folds": None,
        "repeats": 1,
        "weight_": 1.0,
        # A naive network stored no parents, and its tables had no axis for them.
        "parents_": lambda stored: np.full(len(stored["columns_"]), -1),
        "log_tables_by_parent_": lambda stored: stored["log_tables_"][:, None],
    },
}


def upgraded_method(
    group: str, name: str, parameters: dict[str, Any], learned: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its parameters, and its learned attributes."""
    entry = registry().entry(group, name)
    former = entry.cls.former
    if entry.package == "peaksift":
        former = _FORMER.get(name, {})
        parameters = without_gone_settings(name, parameters)
    stored = parameters | learned
    parameters, learned = dict(parameters), dict(learned)
    for key, value in former.items():
        is_learned = key.endswith("_")
        # A method that was stored unfitted has learned nothing.
        if key not in stored and (learned or not is_learned):
            target = learned if is_learned else parameters
            target[key] = value(stored) if callable(value) else value
    return parameters, learned
