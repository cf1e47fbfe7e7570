"""The report's sections: the coefficients, and the curve that chose the penalty."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from peaksift import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def coefficient_section(
    title: str,
    coefficients: np.ndarray,
    spread: pd.Series,
    labels: list[Any],
    zero_sum: bool,
    survival: bool,
) -> Section:
    """`coefficients` has a row per class, ending in the intercept; `spread` each feature's SD."""
    table = pd.DataFrame({"feature": [*spread.index, "(intercept)"]})
    names = [f"coefficient_{label}" for label in labels] if len(labels) > 2 else ["coefficient"]
    table[names] = coefficients.T
    if len(names) == 1:
        table["per_sd"] = coefficients[0] * np.append(spread, np.nan)
    if not labels:
        change = "the log hazard" if survival else "the outcome"
    elif len(labels) == 2:
        change = f"the log odds of '{labels[1]}'"
    else:
        change = "each class's log odds"
    unit = "the feature's logarithm" if zero_sum else "the feature, after normalisation"
    text = f"The change in {change} per unit of {unit}. "
    if zero_sum:
        text += "The coefficients sum to zero, so only ratios between features count. "
    if len(names) == 1:
        text += "per_sd is the change per standard deviation. "
    text += "The penalty shrinks them all, and a correlated neighbour can take a marker's place."
    if spread.empty:
        text = "No feature is left at the chosen penalty, so the model is its intercept."
    file = f"{title.lower().replace('-', '_')}_coefficients"
    return Section(f"{title} coefficients", text, table, file=file)


def curve_section(
    title: str, curve: np.ndarray, chosen: float, rule: str, is_deviance: bool
) -> Section:
    penalties, sizes, loss, error = curve
    what = "deviance" if is_deviance else "mean squared error"

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        place = np.log10(penalties)
        (line,) = axes.plot(place, loss)
        axes.fill_between(
            place, loss - error, loss + error, color=line.get_color(), alpha=0.2, linewidth=0
        )
        axes.axvline(np.log10(chosen), color="0.3", linestyle="--", linewidth=1)
        axes.set(xlabel="log10 of the penalty", ylabel=f"Inner {what}")
        marks = np.unique(np.linspace(0, len(place) - 1, 10).round().astype(int))
        top = axes.secondary_xaxis("top")
        top.set_xticks(place[marks], [f"{size:.0f}" for size in sizes[marks]])
        top.set_xlabel("Features in the model")

    choice = (
        "the one with the lowest loss"
        if rule == "min"
        else "the largest within one standard error of the lowest loss"
    )
    text = (
        f"The held-out {what} of the inner cross-validation, with its standard error. The dashed "
        f"line is the chosen penalty, {chosen:.3g}: {choice}. Since this curve chose the "
        "penalty, it is too optimistic: quote the validated figures instead."
    )
    return Section(f"{title} penalty", text, draw=draw, size=(7.0, 3.0))
