"""Beside a lockbox, the plain names of metrics and files are the lockbox's.

Those of the cross-validation then have a prefix. No other code spells it.
"""

from collections.abc import Mapping

CROSS_VALIDATED = "cv_"


def cross_validated_name(name: str, has_lockbox: bool = True) -> str:
    return CROSS_VALIDATED + name if has_lockbox else name


def beside_a_lockbox(cross_validated: Mapping[str, float]) -> dict[str, float]:
    return {cross_validated_name(key): value for key, value in cross_validated.items()}


def of_cross_validation(metrics: Mapping[str, float], has_lockbox: bool) -> dict[str, float]:
    """Those of a run's metrics, under their plain names."""
    prefix = cross_validated_name("", has_lockbox)
    return {key.removeprefix(prefix): v for key, v in metrics.items() if key.startswith(prefix)}


def without_lockbox_scores(metrics: Mapping[str, float]) -> dict[str, float]:
    """Each cross-validated metric takes the place of the lockbox's, bounds and all."""
    replaced = {
        key + end for key in of_cross_validation(metrics, True) for end in ("", "_low", "_high")
    }
    kept = {key: value for key, value in metrics.items() if key not in replaced}
    return {key.removeprefix(CROSS_VALIDATED): value for key, value in kept.items()}
