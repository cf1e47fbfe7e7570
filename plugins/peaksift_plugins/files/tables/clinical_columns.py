"""Tell a person's age, scores and codes from the measured peaks."""

import numpy as np
import pandas as pd

from peaksift import plural, warn
from peaksift.tools import median
from peaksift_plugins.toolbox.typed_keys import pasteable
from peaksift_plugins.toolbox.vocabulary import is_named

_FEWEST_VALUES, _MOST_ROWS = 6, 500
# A column that is often zero, and otherwise goes beyond this, is a peak that is often absent.
_LARGEST_CODE = 20
# Few facts about a person are usually larger.
_LARGEST = 1000


def without_clinical_columns(
    X: pd.DataFrame, about: pd.DataFrame, kept: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """They move from the features to what is known of the samples. Every one is named."""
    names = [name for name in clinical_columns(X) if name not in kept]
    if not 0 < len(names) < X.shape[1]:
        return X, about
    listed = ", ".join(f"'{name}'" for name in names)
    warn(
        f"The {plural(names, 'column')} {listed} {plural(names, 'looks', 'look')} clinical, by "
        f"title or whole values, and {plural(names, 'is no feature', 'are no features')}. To ask "
        f"what the peaks add to {plural(names, 'it', 'them')}, set {pasteable('covariates', names)}"
        ". If one is a measured peak, name all the peaks with data.features."
    )
    texts = {name: _as_text(X[name]) for name in names if name not in about}
    return X.drop(columns=names), pd.concat([about, pd.DataFrame(texts, about.index)], axis=1)


def clinical_columns(X: pd.DataFrame) -> list[str]:
    """By their titles, by being whole numbers among decimals, or as routine tests beside such."""
    found = np.array(
        [is_named(name, "clinical", "patient data", "sex") for name in X.columns], bool
    )
    values = X.to_numpy()[:_MOST_ROWS]
    is_large = median(abs(values)) > _LARGEST
    # A peak may be called Height, but nobody's height is 31,250.7.
    found &= ~(is_large & (values % 1 > 0).any(axis=0))
    found |= _whole_among_peaks(values) & ~is_large
    # Proteins and metabolites have such names too, so it takes a clinical column just before them.
    after_a_test = False
    for j in range(1, len(found)):
        if found[j - 1]:
            is_a_test = is_named(X.columns[j], "routine test")
            found[j] |= is_a_test or (after_a_test and is_named(X.columns[j], "routine analyte"))
            after_a_test = is_a_test or after_a_test
        else:
            after_a_test = False
    return list(X.columns[found])


def _as_text(column: pd.Series) -> pd.Series:
    texts = {value: f"{value:.10g}" for value in column.dropna().unique()}
    return column.map(texts).astype(object).fillna("")


def _whole_among_peaks(values: np.ndarray) -> np.ndarray:
    """Scores and codes: whole where peaks of their size have decimals, or tiny next to counts."""
    sizes = np.abs(values)
    has_decimals = sizes % 1 > 0
    whole = ~has_decimals.any(axis=0) & ((sizes > 0).sum(axis=0) >= 3)
    whole &= (sizes >= 0).sum(axis=0) >= _FEWEST_VALUES
    if not whole.any():
        return whole
    high = np.fmax.reduce(sizes)
    whole &= ((sizes > 0).mean(axis=0) > 0.5) | (high <= _LARGEST_CODE)
    if has_decimals.any(axis=0).mean() >= 0.5:
        # Large peaks are whole too if the file keeps few digits.
        limit = np.quantile(sizes[has_decimals], 0.95)
        return whole & ((sizes < limit).sum(axis=0) > (sizes >= limit).sum(axis=0))
    low = np.nan_to_num(np.fmin.reduce(sizes))
    small = whole & (high <= 120)
    return small & (small.mean() < 0.5) & (low[~small] > 500).all()
