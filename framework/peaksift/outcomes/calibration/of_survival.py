"""Relative risks in a later cohort, and absolute ones by a stated time."""

from typing import Any

import numpy as np
import pandas as pd

from peaksift.messages.errors import InputError
from peaksift.outcomes.calibration.refits import Promises
from peaksift.outcomes.concordance import kaplan_meier
from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.risk_sets import RiskSets, as_survival, times_and_events

_MOST_STEPS, _GROUP = 500, 5


def breslow_hazard(y: pd.Series, risks: np.ndarray) -> np.ndarray:
    """As `Promises.hazard`: Breslow's estimate, smoothed."""
    time, event = times_and_events(y)
    times, codes = np.unique(time, return_inverse=True)
    at_risk = np.cumsum(np.bincount(codes, np.exp(risks.clip(-50, 50)))[::-1])[::-1]
    steps = np.bincount(codes, event) / at_risk
    return _smoothed(np.array([times, steps.cumsum(), (steps / at_risk).cumsum()]), event.sum())


def risk_calibration(held: Predictions, known: Promises, time: float) -> dict[str, float]:
    """The predicted beside the observed risk by this time."""
    assert known.hazard is not None
    times, event = held.true.T
    events = ((event > 0) & (times <= time)).sum()
    expected = _at(known.hazard, np.minimum(times, time))[0] @ np.exp(held.outputs.clip(-50, 50))
    metrics: dict[str, float] = {}
    if events and expected > 0:
        ratio = float(np.log(events / expected))
        metrics |= normal_interval("calibration_intercept", ratio, 1 / np.sqrt(events))
    predicted = absolute_risk(held, known, time)
    observed, error = observed_risk(held.true, time)
    metrics["predicted_risk"] = predicted.mean()
    metrics |= normal_interval("observed_risk", observed, error)
    # The development cohort's own risk was an estimate too.
    hazard, variance = _at(known.hazard, time)
    per_log_hazard = np.mean((1 - predicted) * -np.log1p(-predicted.clip(0, 1 - 1e-12)))
    doubt = per_log_hazard * np.sqrt(variance) / max(hazard, 1e-300)
    gap = abs(predicted.mean() - observed)
    return metrics | normal_interval("call_gap", gap, np.hypot(error, doubt))


def _smoothed(hazard: np.ndarray, events: int) -> np.ndarray:
    """Each step is one person's time. So groups of them are averaged, and joined by lines."""
    at_events = hazard[:, np.diff(hazard[1], prepend=0) > 0]
    count = min(max(events // _GROUP, 1), at_events.shape[1])
    knots = [part.mean(axis=1) for part in np.array_split(at_events, count, axis=1)]
    # The end of the follow-up, rounded up to two digits.
    unit = 10 ** (np.floor(np.log10(hazard[0, -1])) - 1)
    end = np.r_[np.ceil(hazard[0, -1] / unit) * unit, hazard[1:, -1]]
    times, *curves = np.column_stack([np.zeros(3), *knots, end])
    grid = np.linspace(0, end[0], _MOST_STEPS + 1)[1:]
    return np.array([grid, *(np.interp(grid, times, curve) for curve in curves)])


def horizon(held: Predictions, known: Promises, time: float | None) -> float | None:
    """By default the development cohort's median time, within what both cohorts followed."""
    if known.hazard is None or known.follow_up is None:
        return None
    last = min(known.hazard[0, -1], held.true[:, 0].max())
    if time is not None and time > last:
        raise InputError(
            f"time={time:g} is beyond the follow-up of both cohorts. Use {last:g} at most."
        )
    return float(time or min(known.follow_up, last))


def absolute_risk(held: Predictions, known: Promises, time: float) -> np.ndarray:
    assert known.hazard is not None
    return np.asarray(-np.expm1(-_at(known.hazard, time)[0] * np.exp(held.outputs.clip(-50, 50))))


def observed_risk(true: np.ndarray, time: float) -> tuple[float, float]:
    """By Kaplan and Meier, with Greenwood's standard error."""
    times, left = kaplan_meier(*true.T)
    left = np.r_[1, left[times <= time]]
    at_risk = len(true) - np.searchsorted(np.sort(true[:, 0]), times[times <= time])
    with np.errstate(all="ignore"):
        error = left[-1] * np.sqrt(np.sum((left[:-1] / left[1:] - 1) / at_risk))
    # Where all or none had the event, that error would be zero.
    return float(1 - left[-1]), float(np.fmax(error, 1 / len(true)))


def _at(hazard: np.ndarray, time: Any) -> np.ndarray:
    return np.pad(hazard[1:], ((0, 0), (1, 0)))[:, np.searchsorted(hazard[0], time, "right")]


def risk_slope(held: Predictions) -> tuple[float, float]:
    """Of a Cox model of the predicted risk, with its standard error."""
    sets, spread = RiskSets(as_survival(*held.true.T)), held.outputs.std()
    if spread < 1e-12:
        return np.nan, np.nan
    column = (held.outputs[:, None] - held.outputs.mean()) / spread
    found = sets.fit(column)
    return float(found[0] / spread), float(
        sets.information(column @ found, column)[0, 0] ** -0.5 / spread
    )


def normal_interval(name: str, value: float, error: float) -> dict[str, float]:
    return {name: value, f"{name}_low": value - 1.96 * error, f"{name}_high": value + 1.96 * error}
