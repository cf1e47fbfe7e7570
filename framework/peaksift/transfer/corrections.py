"""Each feature's factor and offset from one lab's values to another's.

Every estimate is noisy, so each is shrunk toward what all the features share.
"""

import numpy as np
import pandas as pd

from peaksift.transfer.recording import mean_and_sd

_FEWEST_VALUES = 3


def by_levels(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """From the two labs' controls, which are taken to be the same kind of people."""
    counts = [part["count"].where(part["count"] >= _FEWEST_VALUES) for part in (old, new)]

    def error(key: str) -> pd.Series:
        return np.sqrt(old[key] ** 2 / counts[0] + new[key] ** 2 / counts[1])

    of_spread = np.sqrt(1 / (2 * counts[0] - 2) + 1 / (2 * counts[1] - 2))
    return _correction(old, new, old["is_linear"], error("log_sd"), error("sd"), of_spread)


def by_bridge(old: pd.DataFrame, new: pd.DataFrame, is_linear: pd.Series) -> pd.DataFrame:
    """From the same specimens in both labs, so that only the measurement's error is left."""
    old, new = old.where(new.notna()), new.where(old.notna())
    is_positive = (old > 0) & (new > 0)
    logs = [np.log(part.where(is_positive)) for part in (old, new)]
    count = old.count().where(old.count() >= _FEWEST_VALUES)
    ratio, scatter = mean_and_sd((logs[0] - logs[1]).to_numpy())
    there, here = (
        pd.DataFrame({"level": part.mean(), "sd": part.std(), "log_level": level})
        for part, level in ((old, ratio), (new, 0.0))
    )
    with np.errstate(all="ignore"):
        unexplained = np.sqrt((1 - old.corrwith(new) ** 2).clip(1e-12) / (count - 2))
    return _correction(
        there, here, is_linear, scatter / np.sqrt(count), there["sd"] * unexplained, unexplained
    )


def _correction(
    old: pd.DataFrame,
    new: pd.DataFrame,
    is_linear: pd.Series,
    of_ratio: pd.Series,
    of_level: pd.Series,
    of_spread: pd.Series,
) -> pd.DataFrame:
    """The last three are standard errors: of the log ratio, the level, and the log ratio of SDs."""
    ratio = old["log_level"] - new["log_level"]
    with np.errstate(all="ignore"):
        stretch = np.log(old["sd"] / new["sd"]).replace([np.inf, -np.inf], np.nan)
    is_linear = is_linear.astype(bool)
    # Other values were multiplied, and not shifted, if their spread changed in step with them.
    rest = ~is_linear & (old["level"] > 2 * old["sd"]) & (new["level"] > 2 * new["sd"])
    if ((stretch - ratio)[rest] ** 2).sum() < (stretch[rest] ** 2).sum() / 2:
        is_linear = is_linear | rest
    factor, offset = pd.Series(1.0, new.index), pd.Series(0.0, new.index)
    factor[is_linear] = np.exp(shrunk(ratio[is_linear], of_ratio[is_linear]))
    if (others := ~is_linear).any():
        factor[others] = slope = np.exp(shrunk(stretch[others], of_spread[others], common=0.0))
        shift = (old["level"] - slope * new["level"])[others]
        # A common shift means nothing among features that were stretched apart.
        offset[others] = (
            shrunk(shift, of_level[others]).where(abs(np.log(slope)) < 0.05, shift).fillna(0)
        )
    is_measured = (ratio + of_ratio).where(is_linear, of_level).notna()
    return pd.DataFrame({"factor": factor, "offset": offset, "is_measured": is_measured})


def shrunk(values: pd.Series, errors: pd.Series, common: float | None = None) -> pd.Series:
    """Empirical Bayes. A value that lies many errors out keeps nearly all of it, even if alone."""
    values = values.where(errors.notna())
    if common is None or abs(values.median()) > 3 * errors.median() / np.sqrt(
        max(values.count(), 1)
    ):
        common = float(np.nan_to_num(values.median()))
    gaps, noise = values - common, errors**2 + 1e-300
    between = max(float(np.nan_to_num((gaps**2 - noise).mean())), 0.0)
    kept = np.maximum(between / (between + noise), 1 - 9 * noise / (gaps**2 + 1e-300))
    return (common + kept * gaps).fillna(common)
