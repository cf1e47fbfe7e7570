"""Reports with a line for each sample and feature: in one table, or in a block for each."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.cells import limits
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import EMPTY, SURE, WORD
from peaksift_plugins.files.design.patterns import determines
from peaksift_plugins.files.design.typed_keys import pasteable
from peaksift_plugins.files.tables.long import check_named_columns
from peaksift_plugins.files.tables.settings import TableSettings
from peaksift_plugins.files.unknown import vocabulary as said
from peaksift_plugins.files.unknown.matrix import Matrix, Side, as_text
from peaksift_plugins.toolbox.spelling import positions

_BLOCK_TITLE = re.compile(r"(?i)(?P<what>[^\W\d][\w ]*?) ?\d*: +(?P<name>.+?)( +Sample ID:.*)?")


def by_lines(titles: list[str], body: Cells, settings: TableSettings) -> Matrix | None:
    """Samples are the rows of the result."""
    named = positions(titles, settings.id) if settings.id else said.sample_titles(titles)
    named = named or positions(titles, "name")
    given = positions(titles, settings.feature_column or "") if settings.feature_column else []
    is_text = (body.kinds == WORD).sum(axis=0) > (body.kinds >= SURE).sum(axis=0)
    keys = given or [
        j for j in np.flatnonzero(is_text).tolist() if said.describes_features(titles[j])
    ]
    if not (named and keys) or named[0] in given:
        return None
    sample = body.codes(named[0])
    if 2 * (sample.max() + 1) > len(sample):
        return None
    varying = [
        j
        for j in np.flatnonzero(~is_text & (body.kinds >= SURE).any(axis=0)).tolist()
        if j not in keys and not determines(sample, body.codes(j))
    ]
    wanted = settings.quantity or settings.value_column
    known = [j for j in varying if said.is_measure(titles[j]) or said.is_annotation(titles[j])]
    # Otherwise it is a wide table of subjects who came more than once.
    if not (given or wanted) and 3 * len(known) < len(varying):
        return None
    keys = [j for j in keys if j != named[0] and _recurs(sample, body.codes(j))]
    if not keys or not varying:
        return None
    if given and not wanted:
        level = _pairs(sample, body.codes(given[0]))
        varying = [j for j in varying if determines(level, body.codes(j))] or varying
        own = [j for j in varying if _first_word(titles[j]) == _first_word(titles[given[0]])]
        varying = own if any(said.rank_of(titles[j]) for j in own) else varying
    quantities = [titles[j] for j in varying]
    quantity = said.chosen_quantity(quantities, wanted, body.name)
    if quantity is None:
        return None
    value = varying[quantities.index(quantity)]
    if (key := _key_of(titles, body, named[0], keys, value)) is None:
        sample, feature, parts = _paired_keys(titles, body, named[0], keys, value)
    else:
        if (is_void := body.kinds[:, key] == EMPTY).any():
            warn(
                f"Left out {how_many(is_void.sum(), 'line')} of {body.name} with no "
                f"'{titles[key]}'."
            )
            body = body.take(~is_void)
        sample, feature, parts = body.codes(named[0]), body.codes(key), [key]
    check_named_columns(titles, body, sample, named[0], settings)
    return replace(
        _pivoted(titles, body, sample, feature, value, (named[0], parts)),
        quantities=sorted(quantities, key=lambda title: said.rank_of(title) or (9,)),
    )


def _first_word(title: str) -> str:
    return said.words(title).partition(" ")[0]


def _pairs(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0])


def _recurs(sample: np.ndarray, feature: np.ndarray) -> bool:
    """Whether a sample has several features, and a feature is in several samples."""
    pairs, samples = _pairs(sample, feature).max() + 1, sample.max() + 1
    return bool(pairs >= 1.5 * samples and (samples == 1 or pairs >= 1.2 * (feature.max() + 1)))


def _key_of(titles: list[str], body: Cells, name: int, keys: list[int], value: int) -> int | None:
    """The column whose features have one value in a sample: proteins, for a protein's quantity."""
    sample, values, counts = body.codes(name), body.codes(value), {}
    for j in keys:
        is_named, pairs = body.kinds[:, j] != EMPTY, _pairs(sample, body.codes(j))
        used = is_named & (body.kinds[:, value] != EMPTY)
        if is_named.mean() > 0.8 and used.any() and determines(pairs[used], values[used]):
            counts[j] = _pairs(pairs, np.where(is_named, 0, values)).max() + 1
    coarsest = [j for j, count in counts.items() if count <= 1.1 * min(counts.values())]
    level, gaps = _first_word(titles[value]), (body.kinds == EMPTY).sum(axis=0)
    return min(coarsest, key=lambda j: (gaps[j], _first_word(titles[j]) != level), default=None)


def _paired_keys(
    titles: list[str], body: Cells, name: int, keys: list[int], value: int
) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """A second column tells apart a lipid's transitions, or two injections under one name."""
    sample, values = body.codes(name), body.codes(value)
    finest = max(keys, key=lambda j: body.codes(j).max())
    feature, trials = body.codes(finest), []
    lines = _pairs(sample, feature)
    for j in range(len(titles)):
        if j != value and determines(_pairs(lines, extra := body.codes(j)), values):
            trials += [(sample, _pairs(feature, extra), [finest, j])]
            trials += [(_pairs(sample, extra), feature, [finest])]
    best = min(trials, key=lambda t: (t[0].max() + 1) * (t[1].max() + 1), default=None)
    if best is None or (best[0].max() + 1) * (best[1].max() + 1) > 1.5 * len(lines):
        at = int(np.argmax(pd.Series(values).groupby(lines).transform("nunique") > 1))
        row, shown = body.row(at), body.take(lines == lines[at]).column(value)
        raise InputError(
            f"{body.name} has a line for each sample and feature, but several for '{row[name]}' "
            f"and '{row[finest]}', whose '{titles[value]}' is {name_list(shown)}. Name the columns "
            "that tell them apart with data.id and data.feature_column, or another quantity with "
            "data.value. Technical replicates need an id each, and data.specimen."
        )
    return best


def _pivoted(
    titles: list[str],
    body: Cells,
    sample: np.ndarray,
    feature: np.ndarray,
    value: int,
    naming: tuple[int, list[int]],
) -> Matrix:
    shape = int(sample.max()) + 1, int(feature.max()) + 1
    limits.check_limit(body.name, shape[0] * shape[1], limits.MOST_CELLS, "cells as a wide table")
    line = np.full(shape, -1, np.int32)
    order = np.argsort(body.kinds[:, value] != EMPTY, kind="stable")
    line[sample[order], feature[order]] = order
    if absent := (line < 0).sum():
        warn(
            f"{body.name} has no line for {how_many(absent, 'value')}, which "
            f"{plural(absent, 'counts', 'count')} as missing."
        )
    sides = []
    for codes, named in zip((sample, feature), ([naming[0]], naming[1]), strict=True):
        firsts = body.take(np.unique(codes, return_index=True)[1])
        own = [j for j in range(len(titles)) if j != value and determines(codes, body.codes(j))]
        names = firsts.column(named[0])
        counts, more = Counter(names), firsts.column(named[-1])
        names = [
            f"{a} {b}" if counts[a] > 1 and named[1:] else a
            for a, b in zip(names, more, strict=True)
        ]
        sides.append(Side(as_text(firsts, titles, [j for j in own if j != named[0]]), names))
    return Matrix(body.pick(line, value), sides[0], sides[1], titles[value], [])


def by_blocks(cells: Cells, settings: TableSettings) -> Matrix | None:
    """Each compound, or each sample, has a title and a table. Samples come back as rows."""
    filled = (cells.kinds != EMPTY).sum(axis=1)
    is_header = (filled > 1) & ~(cells.kinds >= SURE).any(axis=1)
    tops = np.flatnonzero(is_header[1:] & (filled[:-1] == 1)) + 1
    names = [max(cells.row(i - 1)) for i in tops[:100_000]]
    if len(set(names)) < 2:
        return None
    header = cells.row(tops[0])
    if any(sum(a == b != "" for a, b in zip(header, cells.row(i), strict=True)) < 2 for i in tops):
        return None
    wanted = settings.quantity or settings.value_column
    first = cells.take(slice(tops[0] + 1, None))
    numeric = [header[j] for j in np.flatnonzero((first.kinds >= SURE).any(axis=0))]
    if not wanted and not any(map(said.is_measure, numeric)):
        return None
    quantity = said.chosen_quantity(list(filter(None, numeric)), wanted, cells.name)
    key = positions(header, "name") or said.sample_titles(header)
    key = key or [j for j, title in enumerate(header) if said.describes_features(title)]
    if quantity is None or not key:
        return None
    value, blocks = header.index(quantity), []
    for top, end in pairwise([*tops, len(filled) + 1]):
        own = cells.row(top)
        if (own[value], own[key[0]]) != (quantity, header[key[0]]):
            raise InputError(
                f"The blocks of {cells.name} differ in their columns: {cells.place(top, key[0])} "
                f"heads {name_list(filter(None, own))}. Export every block in one layout."
            )
        rows = np.arange(top + 1, end - 1)
        blocks.append(rows[(filled[rows] > 1) & (cells.kinds[rows, key[0]] != EMPTY)])
    body = cells.take(np.concatenate(blocks))
    if not len(body.at):
        return None
    block = pd.factorize(np.repeat(np.arange(len(blocks)), list(map(len, blocks))))
    # A blank may be injected again under its name.
    again = pd.Series(block[0]).groupby([block[0], body.codes(key[0])]).cumcount().to_numpy()
    found = _pivoted(
        header, body, _pairs(body.codes(key[0]), again), block[0], value, (key[0], key)
    )
    parsed = [_BLOCK_TITLE.fullmatch(names[k]) for k in block[1]]
    bare = [p["name"] if p else names[k] for p, k in zip(parsed, block[1], strict=True)]
    found = replace(found, columns=Side(found.columns.about, bare))
    found = replace(found, quantities=[t for t in numeric if said.words(t)])
    if parsed[0] and said.sample_titles([parsed[0]["what"]]):
        return found.T
    if settings.orientation == "auto" and not (
        said.sample_titles(header) or (parsed[0] and said.describes_features(parsed[0]["what"]))
    ):
        if not any(map(said.describes_features, header)):
            raise InputError(
                f"{cells.name} has a block for each of {name_list(bare[:3])}, with lines such as "
                f"{name_list(body.column(key[0])[:3])}. If the lines are the samples, set "
                f"{pasteable('orientation', 'rows')}, and otherwise data.orientation=columns."
            )
        return found.T
    return found.T if settings.orientation == "columns" else found
