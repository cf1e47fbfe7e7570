"""Sum up a study that was repeated on fresh draws of its data or its error."""

import json

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from peaksift.validation.metrics import possible


def draws_table(records: list[tuple[dict[str, float], list[str]]]) -> pd.DataFrame:
    return pd.DataFrame(
        {"draw": draw, **metrics, "panel": json.dumps(panel, ensure_ascii=False)}
        for draw, (metrics, panel) in enumerate(records)
    )


def over_draws(draws: pd.DataFrame, of_subjects: dict[str, float]) -> dict[str, float]:
    """Each metric's mean, with the 95% interval of that mean.

    `of_subjects` are the first draw's bootstrap bounds; their margins are added in quadrature.
    """
    metrics: dict[str, float] = {}
    for name, values in draws.drop(columns=["draw", "panel"]).items():
        metrics[name] = values.mean()
        of_draws = stdtrit(values.count() - 1, 0.975) * values.sem()
        for key, sign in ((f"{name}_low", -1), (f"{name}_high", 1)):
            margin = np.hypot(of_draws, of_subjects[key] - values[0] if key in of_subjects else 0)
            metrics[key] = possible(name, metrics[name] + sign * margin)
    return metrics
