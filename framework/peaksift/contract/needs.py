"""What a method asks of its data, and the refusal when the data falls short."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from peaksift.datasets.dataset import holds_spectra
from peaksift.messages.errors import Incompatible


@dataclass(frozen=True)
class Needs:
    """A method's demands, as in `needs = Needs(outcome="classes", values="positive")`.

    outcome
        The outcomes it can take. `any` means classes or a continuous one, and `none` marks a
        selector that works without one.
    values
        The signs it can take. With `positive`, the default preprocessor replaces zeros first.
    spectra
        It takes spectra, not a peak table.
    independent_rows
        It treats rows as independent, so in a run a selector gets the mean of each subject.
    whole_table
        A classifier that is given every feature, and the chosen ones as `panel`.
    most_features
        Wider tables are refused before their memory is taken.
    survival
        It takes a survival outcome as well.
    """

    outcome: Literal["any", "classes", "two_classes", "continuous", "none", "survival"] = "any"
    values: Literal["any", "nonnegative", "positive"] = "any"
    spectra: bool = False
    independent_rows: bool = False
    whole_table: bool = False
    most_features: int | None = None
    survival: bool = False

    def __str__(self) -> str:
        outcomes = {
            "classes": "classes",
            "two_classes": "two classes",
            "continuous": "a continuous outcome",
            "survival": "a survival outcome",
        }
        words = (
            outcomes.get(self.outcome),
            self.survival and "(survival is taken too)",
            self.values != "any" and f"{self.values} values",
            self.spectra and "spectra",
            self.independent_rows and "independent rows",
            self.whole_table and "the whole composition",
            self.most_features and f"at most {self.most_features:,} features",
        )
        return ", ".join(word for word in words if word)


def require_shape(needs: Needs, X: pd.DataFrame, method: str) -> None:
    if needs.spectra and not holds_spectra(X):
        raise Incompatible(
            f"{method} needs spectra (columns that are m/z numbers), but it was given a peak "
            "table. Read the spectra themselves, or choose a method for tables."
        )
    if needs.most_features is not None and X.shape[1] > needs.most_features:
        raise Incompatible(
            f"{method} takes at most {needs.most_features:,} features, not {X.shape[1]:,}. "
            "Narrow the table first with data.features or a reducer."
        )


def require_values(needs: Needs, X: pd.DataFrame, method: str, takes_missing: bool) -> None:
    values = X.to_numpy()
    if not values.size:
        return
    lowest, highest = values.min(), values.max()
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        if not (
            np.isfinite(np.fmin.reduce(values, None)) and np.isfinite(np.fmax.reduce(values, None))
        ):
            _refuse(X, np.isinf(values), f"{method} needs finite values", "Correct or blank it.")
        if not takes_missing:
            remedy = "Use a preprocessor that imputes missing values (NaN), as the default does."
            _refuse(X, np.isnan(values), f"{method} needs complete data", remedy)
    if needs.values == "any" or lowest > 0:
        return
    demand = f"{method} needs {needs.values} values"
    remedy = (
        "Negative values in data often mean that it is already logged, centred or noisy near "
        "zero: choose methods that take any sign, or drop the step that made them."
    )
    _refuse(X, values < 0, demand, remedy)
    if needs.values == "positive":
        remedy = "Use a preprocessor that replaces zeros, as the default does."
        _refuse(X, values == 0, demand, remedy)


def _refuse(X: pd.DataFrame, faulty: np.ndarray, demand: str, remedy: str) -> None:
    if faulty.any():
        row, column = np.unravel_index(faulty.argmax(), faulty.shape)
        others = int(faulty.sum()) - 1
        raise Incompatible(
            f"{demand}, but '{X.columns[column]}' is {X.iat[row, column]:.4g} in sample "
            f"'{X.index[row]}'"
            + (f" (and {others} more like it)" if others else "")
            + f". {remedy}"
        )
