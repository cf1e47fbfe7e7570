"""Where samples are columns: which columns only describe the features, or sum the samples up."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.vocabulary import has_word, is_annotation, is_quantity, words

_MOST_COLUMNS, _LAST_COLUMNS = 400, 12
# Below this many features, a column's values say too little.
_FEWEST_ROWS, _FEWEST_TO_CORRELATE = 4, 20


def sorted_columns(
    titles: Sequence[str], values: np.ndarray, is_sure: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Flags for the annotation, and for what may be. The sure ones are known to be samples.

    Names differ by program and language, and a blank differs from every sample in its values. So
    it takes a known name, or both a name and values that are unlike the samples'.
    """
    place = np.arange(len(titles))
    has_digit = np.array([bool(re.search(r"\d", title)) for title in titles])
    is_control = np.array([control_kind(title) is not None for title in titles])
    is_series = has_digit & _is_shared([re.sub(r"\d+", "0", words(title)) for title in titles])
    is_known = np.array([is_annotation(title) or is_quantity(title) for title in titles]) & ~is_sure
    is_statistic = np.array([has_word(title, "statistic") for title in titles])
    is_named = is_known & ~has_digit & (is_statistic | ~is_control)
    # A word that most titles share is part of the samples' names.
    if (is_known & has_digit).sum() > len(titles) / 2:
        is_known = is_named
    possible = is_sure if is_sure.sum() > 1 else ~is_named & (is_series | ~is_known)
    core = _core(values, possible, has_digit)
    if not core.any():
        return is_known, np.zeros(len(titles), bool)
    is_odd, is_related = _unlike(values, core)
    is_odd &= ~is_sure
    is_strange = ~has_digit & (has_digit[core].mean() >= 0.8) & ~is_control & ~is_sure
    # A sample of another kind, such as a raw material, still has the others' large and small peaks.
    found = is_named | (is_known & is_odd & ~is_control) | (is_strange & is_odd & ~is_related)
    is_leading = place < np.flatnonzero(core & ~is_strange).min(initial=len(titles))
    found |= is_strange & ~is_related & (place < np.flatnonzero(found & is_leading).max(initial=0))
    is_last = (place >= len(titles) - _LAST_COLUMNS) & ~is_series
    found |= _derived(values, ~found & ~is_sure & (is_known | is_strange | is_last), ~found)
    forms = np.array([re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", title)) for title in titles])
    is_alike = has_digit & np.isin(forms, forms[core])
    at_edge = is_leading | (place > np.flatnonzero(core).max())
    return found, is_odd & at_edge & ~(found | is_control | is_alike | is_series)


def _is_shared(forms: list[str]) -> np.ndarray:
    counts = Counter(forms)
    return np.array([counts[form] > 1 for form in forms])


def levels(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's usual size and its spread, in decades; NaN for one without numbers."""
    sizes = pd.DataFrame(np.log10(np.where(abs(values) > 0, abs(values), np.nan)))
    low, middle, high = sizes.quantile([0.25, 0.5, 0.75]).to_numpy()
    return middle, high - low


def _core(values: np.ndarray, possible: np.ndarray, has_digit: np.ndarray) -> np.ndarray:
    """The largest set of columns of about one size. Samples are mostly numbered."""
    level = np.where(possible, levels(values)[0], np.nan)
    if np.isnan(level).all():
        return possible
    at = np.flatnonzero(~np.isnan(level))
    centres = level[at[:: -(-len(at) // _MOST_COLUMNS)]]
    near = abs(level - centres[:, None]) <= 0.6
    return np.asarray(near[np.lexsort((centres, near @ (1 + 2 * has_digit)))[-1]])


def _unlike(values: np.ndarray, core: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flags for the columns that are unlike the core, and for those that rise and fall with it."""
    (level, spread), is_related = levels(values), np.zeros(len(core), bool)
    if len(values) < _FEWEST_ROWS or np.isnan(level[core]).all():
        return np.zeros(len(core), bool), is_related
    usual = np.nanmedian(level[core])
    # Logs lie much closer together than intensities do.
    least = np.clip(3 * np.nanmedian(spread[core]), 0.15, 1.0)
    is_odd = ~(abs(level - usual) <= max(least, 6 * np.nanmedian(abs(level[core] - usual))))
    if len(values) >= _FEWEST_TO_CORRELATE and core.sum() > 2:
        ranks = pd.DataFrame(values).fillna(0).rank().to_numpy()
        ranks = ranks - ranks.mean(axis=0)
        ranks /= np.linalg.norm(ranks, axis=0).clip(1e-9)
        profile = ranks[:, core].mean(axis=1)
        likeness = profile @ ranks / max(np.linalg.norm(profile), 1e-9)
        if (typical := np.median(likeness[core])) > 0.75:
            is_odd |= likeness < typical / 2
        # Counts of peptides do so too, but they are whole where the samples are not.
        has_decimals = (values % 1 > 0).any(axis=0)
        is_related = likeness > max(0.3, 2 / np.sqrt(len(values)))
        is_related &= has_decimals | ~has_decimals[core].any()
    return np.asarray(is_odd), is_related


def _derived(values: np.ndarray, suspects: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The columns that are the sum, mean, median, extreme or SD of some neighbouring samples."""
    found = np.zeros(len(suspects), bool)
    table = np.nan_to_num(values)
    table = table[np.argsort(-np.count_nonzero(table, axis=1), kind="stable")[:12]]
    for j in np.flatnonzero(suspects)[:50] if len(table) >= _FEWEST_ROWS else ():
        own = table[:, j, None]
        part = table[:, samples & ~found & (np.arange(len(samples)) != j)][:, :_MOST_COLUMNS]
        if part.shape[1] < 2 or len(np.unique(own)) < _FEWEST_ROWS:
            continue
        first, last = np.triu_indices(part.shape[1] + 1, 2)
        sums, squares = (
            (running := np.pad(np.cumsum(p, axis=1), ((0, 0), (1, 0))))[:, last] - running[:, first]
            for p in (part, part**2)
        )
        count = last - first
        sd = np.sqrt((squares - sums**2 / count).clip(0) / (count - 1))
        whole = np.column_stack([f(part, axis=1) for f in (np.median, np.min, np.max)])
        # Far closer than any two samples are to each other.
        margin = 1e-3 * np.minimum(abs(own), 5 * part.std(axis=1)[:, None])
        found[j] = (
            (abs(np.hstack([sums, sums / count, sd, whole]) - own) <= margin).all(axis=0).any()
        )
    return found
