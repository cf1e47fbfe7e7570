"""The report's sections for `spike_slab`."""

import numpy as np
import pandas as pd

from peaksift import Section
from peaksift_plugins.toolbox.bar_chart import bar_chart

_MEANINGS = {
    "regression": "a feature that says something of the outcome which the other features do not",
    "shifts": "a feature whose level moves with the outcome",
}


def sections(
    inclusion: pd.Series,
    roles: dict[str, str],
    families: list[tuple[list[str], float, float]],
    shares: dict[str, float],
    fdr: float,
    left_out: str,
) -> list[Section]:
    numbers = {name: str(n) for n, family in enumerate(families, 1) for name in family[0]}
    table = pd.DataFrame(
        {
            "feature": inclusion.index,
            "probability": inclusion.to_numpy(),
            "in_panel_as": [roles.get(name, "") for name in inclusion.index],
            "family": [numbers.get(name, "") for name in inclusion.index],
        }
    )
    text = "No feature varies, or there are too few subjects to compare."
    if shares:
        model = max(shares, key=shares.__getitem__)
        weight = f", with {shares[model]:.0%} of the weight" if len(shares) > 1 else ""
        text = (
            "Each feature's probability of being a marker, if it is 0.01 or more; the panel is in "
            f"colour. The {model} model was used{weight}: a marker is {_MEANINGS[model]}. Of those "
            f"listed as markers, at most {fdr:.0%} are expected to be false, if that model holds."
        )
    if "stand-in" in roles.values():
        text += " Stand-ins are chosen to predict, and not by this probability."
    text = f"{text} {left_out}".strip()
    draw = bar_chart(inclusion, list(roles), 0.5, "Inclusion probability")
    found = [Section("Inclusion probabilities", text, table, draw, file="inclusion")]
    if families:
        text = (
            "Each family is a set of correlated features of which at least one is very likely a "
            "marker, though these data cannot say which. Follow up all its members."
        )
        rows = [
            (number, ", ".join(map(str, members)), *figures)
            for number, (members, *figures) in enumerate(families, 1)
        ]
        table = pd.DataFrame(
            rows, columns=["family", "members", "probability", "least_correlation"]
        )
        found.append(Section("Marker families", text, table, file="families"))
    return found


def why_left_out(probabilities: pd.Series, panel: list[int], columns: np.ndarray) -> str:
    """Of the likeliest marker, if the panel lacks it. `columns` have unit length."""
    top = int(probabilities.to_numpy().argmax())
    if not panel or probabilities.iloc[panel].max() >= probabilities.iloc[top] - 0.005:
        return ""
    members, own = columns[:, panel], columns[:, top]
    links = members.T @ own
    nearest, shared = int(abs(links).argmax()), links @ np.linalg.lstsq(members, own)[0]
    return (
        f"The likeliest marker, '{probabilities.index[top]}' (probability "
        f"{probabilities.iloc[top]:.2f}), is not in the panel, which is chosen to predict: beside "
        f"the members it added less than they did. They explain {shared:.0%} of its variance, and "
        f"the closest is '{probabilities.index[panel[nearest]]}' (r = {links[nearest]:.2f})."
    )
