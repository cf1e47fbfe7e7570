"""Where samples are columns: which columns only describe the features, or sum the samples up."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from peaksift_plugins.files.unknown import vocabulary as said
from peaksift_plugins.toolbox.control_labels import control_kind

_MOST_ROWS, _MOST_COLUMNS = 500, 400
# Below this many features, a column's values say too little.
_FEWEST_ROWS, _FEWEST_TO_CORRELATE = 4, 20


def sorted_columns(
    titles: Sequence[str], values: np.ndarray, listed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Flags for the annotation, and for what may be. The `listed` ones are known to be samples.

    Names differ by program and language, and a blank differs from every sample in its values. So
    it takes a known name, or both a name and values that are unlike the samples'.
    """
    values = values[:: -(-len(values) // _MOST_ROWS)]
    has_digit = np.array([bool(re.search(r"\d", title)) for title in titles])
    is_control = np.array([control_kind(title) is not None for title in titles])
    is_known = np.array([said.is_annotation(t) or said.is_quantity(t) for t in titles]) & ~listed
    # A word that most titles share is part of the samples' names.
    shapes = [re.sub(r"\d+", "0", said.words(title)) for title in titles]
    counts = Counter(shapes)
    is_series = has_digit & np.array([counts[shape] > 1 for shape in shapes])
    is_statistic = np.array(list(map(said.is_statistic, titles)))
    is_named = is_known & ~has_digit & (is_statistic | ~is_control)
    if (is_known & has_digit).sum() > len(titles) / 2:
        is_known = is_named
    core = _core(
        values, listed if listed.sum() > 1 else ~is_named & ~(is_known & ~is_series), has_digit
    )
    if not core.any():
        return is_known, np.zeros(len(titles), bool)
    is_odd = _unlike(values, core) & ~listed
    is_strange = ~has_digit & (has_digit[core].mean() >= 0.8) & ~is_control & ~listed
    found = is_named | (is_known & is_odd & ~is_control) | (is_strange & is_odd)
    leading = np.arange(len(titles)) < np.flatnonzero(core & ~is_strange).min(initial=len(titles))
    found |= is_strange & (np.arange(len(titles)) < np.flatnonzero(found & leading).max(initial=0))
    trailing = np.arange(len(titles)) >= len(titles) - 12
    suspects = ~found & ~listed & (is_known | is_strange | (trailing & ~is_series))
    found |= _derived(values, suspects, ~found)
    forms = [re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", title)) for title in titles]
    usual = {form for form, is_core in zip(forms, core, strict=True) if is_core}
    is_alike = has_digit & np.array([form in usual for form in forms])
    at_edge = leading | (np.arange(len(titles)) > np.flatnonzero(core).max())
    return found, is_odd & at_edge & ~(found | is_control | is_alike | is_series)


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


def _unlike(values: np.ndarray, core: np.ndarray) -> np.ndarray:
    level, spread = levels(values)
    if len(values) < _FEWEST_ROWS or np.isnan(level[core]).all():
        return np.zeros(len(core), bool)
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
    return np.asarray(is_odd)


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
