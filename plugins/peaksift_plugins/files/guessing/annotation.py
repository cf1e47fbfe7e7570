"""Where samples are columns: which columns only describe the features, or sum the samples up."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, plural
from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.layouts import WORD, Cells, Layout, Side
from peaksift_plugins.toolbox.patterns import derived, is_running
from peaksift_plugins.toolbox.spelling import folded, without_extension
from peaksift_plugins.toolbox.typed_keys import as_list, pasteable
from peaksift_plugins.toolbox.vocabulary import (
    has_word,
    is_annotation,
    is_named,
    is_quantity,
    is_technical,
    of_one_peak,
    words,
)

_MOST_ROWS, _MOST_COLUMNS, _LAST_COLUMNS = 500, 400, 12
# Below this many features, a column's values say too little.
_FEWEST_ROWS, _FEWEST_TO_CORRELATE = 4, 20


def annotation(
    layout: Layout, table: Outline, settings: TableSettings, listed: set[str]
) -> list[int]:
    """Those of the columns of numbers that are no samples. What the sheet lists is a sample."""
    side, lines = layout.samples, layout.features.at
    titles = [table.titles[j] for j in side.at] if side.names is None else list(side.names)
    cells = table.grid.take(lines[:: len(lines) // _MOST_ROWS + 1], side.at)
    labels = table.grid.take([i for i in side.about if i > table.header], side.at)
    is_sure = (labels.kinds == WORD).any(axis=0) & _flags(titles, lambda t: not is_technical(t))
    is_sure |= _flags(titles, lambda title: folded(without_extension(title)) in listed)
    found = _by_title(titles, side, table) | (is_running(cells.values) & (cells.shape[0] >= 8))
    found = (found & ~is_sure) | matching(titles, as_list(settings.exclude), "exclude")
    if table.columns[0] in side.at and is_sure[0]:
        # Where numbers name the features, the word above them is no label but its row's title.
        found[0] |= any(row[0] not in row[1:] for row in labels.texts()[labels.kinds[:, 0] == WORD])
    # A group's mean has the group's label too, and `Average` above or below that.
    for row in table.grid.take(list(side.about)[1:], side.at).texts():
        found |= _flags(row, lambda text: is_quantity(text) and has_word(text, "statistic"))
    in_doubt = np.zeros(len(titles), bool)
    if settings.value != "all" and len(rest := np.flatnonzero(~found)) and len(lines):
        own = [titles[k] for k in rest]
        found[rest], in_doubt[rest] = _by_values(own, cells.floats()[:, rest], is_sure[rest])
    # A sheet or a line of labels leaves out whatever it lacks.
    is_open = not (is_sure.any() or settings.new or layout.quantity or settings.value == "all")
    left = (~found).sum()
    if not left or (
        is_open and 2 * left < len(table.columns) and (left == 1 or of_one_peak(titles))
    ):
        raise InputError(
            f"No column of numbers in {cells.name} is a sample. Its columns are "
            f"{name_list(filter(None, table.titles), most=8)}. If it is the peak list of one "
            "injection, export all samples in one table."
        )
    if is_open and in_doubt.any() and not (found | in_doubt).all():
        raise _in_doubt(cells, np.array(titles, object), found, in_doubt)
    return list(side.at[found].tolist())


def _flags(titles: Sequence[str], rule: Callable[[str], object]) -> np.ndarray:
    return np.array([bool(rule(title)) for title in titles], bool)


def _by_title(titles: list[str], side: Side, table: Outline) -> np.ndarray:
    roles = "feature", "summary", "total", "description", "registry", "id"
    found = _flags(titles, lambda title: is_named(title, *roles) or is_technical(title))
    found[:1] |= table.columns[0] in side.at and not titles[0]
    # Samples stand together.
    is_lone = ~np.isin(side.at - 1, side.at[~found]) & ~np.isin(side.at + 1, side.at[~found])
    found |= is_lone & _flags(titles, is_annotation)
    return found


def _in_doubt(cells: Cells, titles: np.ndarray, found: np.ndarray, odd: np.ndarray) -> InputError:
    def shown(k: int) -> str:
        return f"'{titles[k]}' ({', '.join(cells.take(slice(3)).column(k))})"

    gone = list(filter(None, titles[found]))
    as_samples = f"data.value=all {pasteable('exclude', gone)}" if gone else "data.value=all"
    return InputError(
        f"In {cells.name}, {' and '.join(map(shown, np.flatnonzero(odd)[:3]))} "
        f"{plural(odd.sum(), 'is', 'are')} unlike samples such as {shown((found | odd).argmin())}. "
        f"If all are samples, set {as_samples} or list them in data.metadata. If they describe "
        f"the features, set {pasteable('exclude', [*gone, *titles[odd]])}"
    )


def _by_values(
    titles: Sequence[str], values: np.ndarray, is_sure: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Flags for the annotation, and for what may be. The sure ones are known to be samples.

    Names differ by program and language, and a blank differs from every sample in its values. So
    it takes a known name, or both a name and values that are unlike the samples'.
    """
    place = np.arange(len(titles))
    has_digit = _flags(titles, re.compile(r"\d").search)
    is_control = _flags(titles, control_kind)
    shapes = pd.Index([re.sub(r"\d+", "0", words(title)) for title in titles])
    is_series = has_digit & shapes.duplicated(keep=False)
    is_known = _flags(titles, lambda title: is_annotation(title) or is_quantity(title)) & ~is_sure
    is_statistic = _flags(titles, lambda title: has_word(title, "statistic"))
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
    found |= derived(values, ~found & ~is_sure & (is_known | is_strange | is_last), ~found)
    forms = np.array([re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", title)) for title in titles])
    is_alike = has_digit & np.isin(forms, forms[core])
    at_edge = is_leading | (place > np.flatnonzero(core).max())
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
