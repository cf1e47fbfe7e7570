"""After any reader: is this one matrix of measurements?"""

from collections import Counter, defaultdict

import numpy as np

from peaksift import InputError, name_list
from peaksift_plugins.files.design.typed_keys import pasteable
from peaksift_plugins.files.unknown import vocabulary as said
from peaksift_plugins.files.unknown.annotation import levels
from peaksift_plugins.files.unknown.columns import splits
from peaksift_plugins.toolbox.control_labels import control_kind

AS_IT_STANDS = "If every column is what it seems, set data.value=all."
_MOST_CROSSED = 3000


def check_one_matrix(
    samples: list[str], features: list[str], values: np.ndarray, file: str
) -> None:
    """`values` are those of the first samples."""
    for what, names in (("samples", samples), ("features", features)):
        counts = Counter(filter(None, names))
        twice = [name for name, count in counts.items() if count > 1]
        is_void = what == "features" and len(names) > 3 and 2 * len(counts) <= counts.total()
        if is_void or any(map(said.is_quantity, twice[:100])):
            raise InputError(
                f"The {what} of {file} would be named {name_list(names[:6])}, over and over. If "
                "these are quantities, name one with data.value; if a column names the features, "
                f"give it as data.feature_column. {AS_IT_STANDS}"
            )
        known = [n for n in names[:200] if said.is_annotation(n) or said.is_measure(n)]
        technical = [name for name in known if said.is_technical(name) and said.is_quantity(name)]
        is_most = len(known) >= 0.6 * len(names[:200]) and set(map(said.words, technical)) - {
            "mass"
        }
        if known := known if is_most else said.of_one_peak(names[:200]):
            raise InputError(
                f"The {what} of {file} would be {name_list(known, most=8)}, which are quantities "
                "of a peak. If it has a line for each sample and feature, name their columns with "
                f"data.id, data.feature_column and data.value. {AS_IT_STANDS}"
            )
    _check_crossed(samples[: len(values)], values.T, "samples", file)
    _check_crossed(features, values, "features", file)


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
