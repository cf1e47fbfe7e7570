"""Metric: a figure of a run, with what is needed to show it and to rank by it."""

import math
from typing import Literal

import pandas as pd

from peaksift.contract.method import Method


class Metric(Method):
    """The base class of a figure that is worked out from held-out predictions. Write `score`.

    Its name is the one that it is registered under. `metrics=[NAME]` adds it to a run, with an
    interval, and `objective=NAME` ranks a sweep by it.

    label
        What reports call it.
    direction
        Whether `higher` or `lower` is better; None if neither is.
    bounds
        The lowest and highest value that it can take.
    outcomes
        Those that it suits, of `two_classes`, `classes` (any number), `continuous` and `survival`.
    """

    label: str = ""
    direction: Literal["higher", "lower"] | None = "higher"
    bounds: tuple[float, float] = (-math.inf, math.inf)
    outcomes: tuple[str, ...] = ("classes", "continuous", "survival")

    def score(self, predictions: pd.DataFrame) -> float:
        """From rows of predictions.csv, or a resample of their subjects. NaN if it is undefined.

        For classes, `true` and `predicted` are categorical, with the positive class last.
        """
        raise NotImplementedError(f"{type(self).__name__} must define score(predictions)")
