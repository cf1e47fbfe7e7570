"""From a line for each value to a table of samples and features."""

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import Layout, Side
from peaksift_plugins.toolbox.layouts.numbers import EMPTY
from peaksift_plugins.toolbox.spelling import folded

# Most columns show within this many lines that they do not describe the samples.
_FIRST_LOOK = 20_000
# A table may have this many cells for each line, before its samples have nothing in common.
_EMPTIEST = 50


def crossed(*codes: np.ndarray) -> np.ndarray:
    """A number for each combination, in order of appearance."""
    together = codes[0]
    for other in codes[1:]:
        together = pd.factorize(together * (other.max(initial=0) + 1) + other)[0]
    return together


def first_lines(codes: np.ndarray, is_usable: np.ndarray | None = None) -> np.ndarray:
    """The first usable line of each code, or -1."""
    lines = np.full(codes.max(initial=-1) + 1, -1)
    usable = np.arange(len(codes)) if is_usable is None else np.flatnonzero(is_usable)
    lines[codes[usable[::-1]]] = usable[::-1]
    return lines


def contradiction(body: Cells, j: int, codes: np.ndarray) -> int | None:
    """A line that differs in this column from the first with its code, gaps and case apart."""
    for size in sorted({min(_FIRST_LOOK, len(codes)), len(codes)}):
        column, own = body.take(slice(size), [j]), codes[:size]
        entries, is_filled = column.codes(0), column.kinds[:, 0] != EMPTY
        firsts = first_lines(own, is_filled)[own]
        for i in np.flatnonzero(is_filled & (entries != entries[firsts])).tolist():
            if folded(column.text(i, 0)) != folded(column.text(firsts[i], 0)):
                return int(i)
    return None


def line_codes(body: Cells, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Each line's sample and feature, counted from 0."""

    def codes(side: Side) -> np.ndarray:
        if not side.keys and layout.sections is not None:
            return layout.sections
        return crossed(*map(body.codes, side.keys))

    sample, feature = codes(layout.samples), codes(layout.features)
    if layout.repeats:
        pairs = pd.Series(sample * (feature.max() + 1) + feature)
        if not pairs.is_unique:
            again = pairs.groupby(pairs, sort=False).cumcount().to_numpy()
            if layout.samples.keys:
                sample = crossed(sample, again)
            else:
                feature = crossed(feature, again)
    return sample, feature


def pivoted(
    body: Cells, layout: Layout, sample: np.ndarray, feature: np.ndarray, is_used: np.ndarray
) -> np.ndarray:
    """By sample and feature, the line of its value, or -1."""
    shape = int(sample.max()) + 1, int(feature.max()) + 1
    if shape[0] * shape[1] > _EMPTIEST * len(sample) + 1_000_000:
        raise InputError(
            f"The samples of {body.name} have hardly any feature in common. Export one method's "
            "results at a time, or check data.id and data.feature_column."
        )
    column = body.take(columns=[layout.value])
    is_filled = column.kinds[:, 0] != EMPTY
    lines = np.full(shape, -1, np.int32)
    # A protein's quantity stands on each of its peptides' lines, or on only one.
    for used in map(np.flatnonzero, (is_used & ~is_filled, is_used & is_filled)):
        lines[sample[used[::-1]], feature[used[::-1]]] = used[::-1]
    again = used[lines[sample[used], feature[used]] != used]
    if len(again):
        entries, taken = column.codes(0), lines[sample[again], feature[again]]
        for k in np.flatnonzero(entries[again] != entries[taken])[:1]:
            raise _several_lines(body, layout, [again[k], taken[k]])
    return lines


def _several_lines(body: Cells, layout: Layout, lines: list[int]) -> InputError:
    sample, feature = (
        body.text(lines[0], side.keys[0]) for side in (layout.samples, layout.features)
    )
    values = name_list(body.take(lines).column(layout.value))
    return InputError(
        f"{body.name} has a line for each sample and feature, but several for '{sample}' and "
        f"'{feature}', whose '{layout.quantity}' is {values}. "
        "Give each injection a name of its own, with data.specimen for technical replicates. Or "
        "name the columns that tell the lines apart with data.id and data.feature_column, or "
        "another quantity with data.value."
    )


def check_absent(lines: np.ndarray, layout: Layout, file: str) -> None:
    absent = int((lines < 0).sum())
    if not absent:
        return
    for what, table in (("sample", lines), ("feature", lines.T)) if layout.complete else ():
        if len(table) > 2 and absent == (table[-1, -absent:] < 0).sum():
            raise InputError(f"{file} is cut off within its last {what}. Export it again.")
    warn(
        f"{file} has no line for {how_many(absent, 'value')}, which "
        f"{plural(absent, 'counts', 'count')} as missing."
    )
