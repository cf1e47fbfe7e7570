"""After the cut: is this one matrix of measurements?"""

from collections import Counter, defaultdict

import numpy as np

from peaksift import Export, InputError, name_list
from peaksift_plugins.files.cells.outline import ONE_SECTION
from peaksift_plugins.files.guessing.annotation import levels
from peaksift_plugins.files.guessing.quantities import splits
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.layouts import Layout
from peaksift_plugins.toolbox.typed_keys import pasteable
from peaksift_plugins.toolbox.vocabulary import (
    has_word,
    is_annotation,
    is_quantity,
    is_technical,
    of_one_peak,
)

AS_IT_STANDS = "If every column is what it seems, set data.value=all."
_MOST_SAMPLES, _MOST_CROSSED = 500, 3000


def check_one_matrix(export: Export, layout: Layout, settings: TableSettings) -> None:
    if settings.value == "all" or settings.features is not None or settings.new:
        return
    is_used = ~matching(list(export.features.index), settings.exclude or [], "exclude")
    is_used &= ~export.features.index.isin(settings.columns())
    samples, features = list(export.samples.index), list(export.features.index[is_used])
    if layout.shape == "columns":
        _check_no_repeated_section(features, "features", settings.name)
        # A line of labels tells apart the columns that share a name.
        if settings.specimen is None and len(layout.samples.about) == 1:
            title = layout.samples.title()
            remedy = f" If they are technical replicates, set {pasteable('specimen', title)}"
            _check_no_repeated_section(samples, "samples", settings.name, remedy if title else "")
    values = export.values.take(slice(_MOST_SAMPLES), is_used).floats()
    for what, names in (("samples", samples[:_MOST_SAMPLES]), ("features", features)):
        _check_names(names, what, settings.name)
    _check_crossed(samples[:_MOST_SAMPLES], values.T, "samples", settings.name)
    _check_crossed(features, values, "features", settings.name)


def _check_no_repeated_section(names: list[str], what: str, file: str, remedy: str = "") -> None:
    """The same names again in the same order are another quantity, such as heights after areas."""
    names = list(filter(None, names))
    if not names or names[0] not in names[1:]:
        return
    size = names.index(names[0], 1)
    section = names[:size]
    # The next section's title may stand between them.
    for shared in (size, size - 1):
        if len(set(section)) == size and shared >= 3 and names[size:][:shared] == section[:shared]:
            raise InputError(
                f"{file} has several sections: the {what} {name_list(section[:3])} come again in "
                f"the same order. {ONE_SECTION}{remedy}"
            )


def _check_names(names: list[str], what: str, file: str) -> None:
    counts = Counter(filter(None, names))
    twice = [name for name, count in counts.items() if count > 1]
    is_void = what == "features" and len(names) > 3 and 0 < 2 * len(counts) <= counts.total()
    if is_void or any(map(is_quantity, twice[:100])):
        raise InputError(
            f"The {what} of {file} would be named {name_list(names[:6])}, over and over. If these "
            "are quantities, name one with data.value; if a column names the features, give it as "
            f"data.feature_column. {AS_IT_STANDS}"
        )
    known = [name for name in names[:200] if is_annotation(name) or has_word(name, "measure")]
    is_most = len(known) >= 0.6 * len(names[:200]) and any(map(is_technical, known))
    known = known if is_most else of_one_peak(names[:200])
    if known:
        raise InputError(
            f"The {what} of {file} would be {name_list(known, most=8)}, which are quantities of a "
            "peak. If it has a line for each sample and feature, name their columns with data.id, "
            f"data.feature_column and data.value. {AS_IT_STANDS}"
        )


def _check_crossed(names: list[str], values: np.ndarray, what: str, file: str) -> None:
    """The same names under two affixes, in any language, with values of two sorts."""
    if len(names) > _MOST_CROSSED or len(values) < 4:
        return
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for j, name in enumerate(names):
        for affix, rest in splits(name):
            groups[affix][rest] = j
    by_rests = defaultdict(list)
    for affix, own in groups.items():
        is_word = not any(map(str.isdigit, affix)) and control_kind(affix) is None
        if len(own) > 2 and is_word and not all(map(str.isdigit, own)):
            by_rests[frozenset(own)].append(affix)
    for rests, affixes in by_rests.items():
        if len(affixes) < 2 or len(affixes) * len(rests) < len(names) / 2:
            continue
        parts = [levels(values[:, [groups[affix][r] for r in rests]]) for affix in affixes]
        size, spread = (np.array(part) for part in zip(*parts, strict=True))
        if what == "samples":
            # Samples are of one size, but for the odd blank.
            is_apart = (np.ptp(size, axis=0) > 0.8).mean() > 0.9
        else:
            # A retention time hardly differs between samples.
            is_apart = (spread < 0.015).all(axis=1).any() and (spread > 0.05).all(axis=1).any()
        if is_apart:
            shown = [names[groups[affix][min(rests)]] for affix in affixes]
            largest = affixes[int(np.nan_to_num(size).mean(axis=1).argmax())]
            raise InputError(
                f"{file} seems to hold several quantities: {name_list(shown)} have values of "
                f"different sorts, and so have the others. {AS_IT_STANDS} Otherwise name one, as "
                "in " + pasteable("value", largest)
            )
