"""Validator: which samples are held out."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from peaksift.contract.method import Method


class Fold(NamedTuple):
    """Row positions to train and to test on. A training row may be given several times.

    Within one repeat no row is tested twice.
    """

    train: np.ndarray
    test: np.ndarray
    repeat: int = 0


class Validator(Method):
    """The base class of a way to hold samples out.

    Write `split`. The core stops a run whose folds put a subject on both sides."""

    def split(
        self, y: pd.Series, subject: pd.Series, rng: np.random.Generator, *args: Any, **context: Any
    ) -> Iterable[Fold]:
        """Yield the folds. There is one row per specimen; take any randomness from `rng`.

        Name `site`, `batch` or `order` as further arguments to be given those. A survival outcome
        arrives as whether each subject had the event.
        """
        raise NotImplementedError(f"{type(self).__name__} must define split(y, subject, rng)")

    def lockbox(self) -> tuple[Path, Path | None] | None:
        """A file, and its sample sheet, to be scored once with the final model."""
        return None

    def refits(self) -> bool:
        """Whether the final model is fitted on all rows, or is the first fold's."""
        return True
