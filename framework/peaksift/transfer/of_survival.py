"""Survival in a later cohort: relative risks, and absolute ones by a stated time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from peaksift.messages.errors import InputError
from peaksift.outcomes.concordance import kaplan_meier
from peaksift.outcomes.ranking import rank_margin
from peaksift.outcomes.risk_sets import RiskSets, as_survival, times_and_events
from peaksift.pipeline.development import Development
from peaksift.pipeline.rows import Rows
from peaksift.transfer.kind import LEAST_SLOPE, Refit, Transfer, quartiles_text
from peaksift.validation.held_out import HeldOut

_MOST_STEPS, _GROUP = 500, 5


class OfSurvival(Transfer):
    units, ranking, adapted = "subjects with the event", "c_index", ("c_index",)
    gap_words = "between the predicted and the observed risk"

    def count(self, held: HeldOut) -> int:
        return held.subjects.count_among(held.true[:, 1] > 0)

    def participants(self, table: Rows) -> dict[str, str]:
        time, event = times_and_events(table.y)
        return {
            "Events": f"{event.sum()} ({event.mean():.0%})",
            "Time, median (quartiles)": quartiles_text(time),
        }

    def strength(self, score: float, held: HeldOut) -> float:
        variance = held.subjects.count / (9 * max(self.count(held), 1))
        return (score - 0.5) * 1.96 / rank_margin(max(score, 0.5), variance)

    def baseline(self, table: Rows, outputs: Callable[[], np.ndarray]) -> dict[str, Any]:
        """Breslow's estimate, smoothed."""
        time, event = times_and_events(table.y)
        times, codes = np.unique(time, return_inverse=True)
        at_risk = np.cumsum(np.bincount(codes, np.exp(outputs().clip(-50, 50)))[::-1])[::-1]
        steps = np.bincount(codes, event) / at_risk
        hazard = np.array([times, steps.cumsum(), (steps / at_risk).cumsum()])
        return {
            "hazard": _smoothed(hazard, event.sum()),
            "follow_up": float(f"{np.median(time):.2g}"),
        }

    def refit(self, held: HeldOut, rule: Any, level: float) -> Refit:
        slope = max(_slope(held)[0], LEAST_SLOPE / max(held.outputs.std(), 1e-12))
        by = {"slope": slope, "intercepts": np.array([-slope * held.outputs.mean()])}
        return Refit(by | {"prior": held.prior[0]})

    def calibration(
        self, held: HeldOut, known: Development, time: float | None
    ) -> dict[str, float]:
        found = _normal("calibration_slope", *_slope(held)) if self.count(held) > 1 else {}
        if (time := horizon(held, known, time)) is None or known.hazard is None:
            return found
        times, event = held.true.T
        is_event = (event > 0) & (times <= time)
        expected = _at(known.hazard, np.minimum(times, time))[0] @ np.exp(
            held.outputs.clip(-50, 50)
        )
        hazard, variance = _at(known.hazard, time)
        if is_event.any() and expected > 0:
            ratio = float(np.log(is_event.sum() / expected))
            found |= _normal("calibration_intercept", ratio, 1 / np.sqrt(is_event.sum()))
        said, (seen, error) = absolute_risk(held, known, time), observed_risk(held.true, time)
        found |= {"predicted_risk": said.mean(), **_normal("observed_risk", seen, error)}
        # The development cohort's own risk was an estimate too.
        doubt = (
            np.mean((1 - said) * -np.log1p(-said.clip(0, 1 - 1e-12)))
            * np.sqrt(variance)
            / max(hazard, 1e-300)
        )
        return found | _normal("call_gap", abs(said.mean() - seen), np.hypot(error, doubt))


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


def horizon(held: HeldOut, known: Development, time: float | None) -> float | None:
    """By default the development cohort's median time, within what both cohorts followed."""
    if known.hazard is None or known.follow_up is None:
        return None
    last = min(known.hazard[0, -1], held.true[:, 0].max())
    if time is not None and time > last:
        raise InputError(
            f"time={time:g} is beyond the follow-up of both cohorts. Use {last:g} at most."
        )
    return float(time or min(known.follow_up, last))


def absolute_risk(held: HeldOut, known: Development, time: float) -> np.ndarray:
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


def _slope(held: HeldOut) -> tuple[float, float]:
    """Of a Cox model of the predicted risk, with its standard error."""
    sets, spread = RiskSets(as_survival(*held.true.T)), held.outputs.std()
    if spread < 1e-12:
        return np.nan, np.nan
    column = (held.outputs[:, None] - held.outputs.mean()) / spread
    found = sets.fit(column)
    return float(found[0] / spread), float(
        sets.information(column @ found, column)[0, 0] ** -0.5 / spread
    )


def _normal(name: str, value: float, error: float) -> dict[str, float]:
    return {name: value, f"{name}_low": value - 1.96 * error, f"{name}_high": value + 1.96 * error}
