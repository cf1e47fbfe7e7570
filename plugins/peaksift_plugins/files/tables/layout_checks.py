"""Refuse a plain table whose layout would otherwise be misread."""

import numpy as np

from peaksift import InputError, name_list
from peaksift_plugins.files.cells.grid import Cells
from peaksift_plugins.files.cells.numbers import EMPTY, SURE, WORD
from peaksift_plugins.files.design.column_names import BOOKKEEPING, is_named

_ONE_BLOCK = "Save the block of measurements alone, under one header."


def check_header(header: Cells, body: Cells) -> None:
    """Numbers can be names (m/z values, sample numbers), but then they are unlike those below."""
    body = body.take(slice(200))
    is_number, is_word = header.kinds[0] >= SURE, header.kinds[0] == WORD
    measured = (body.kinds >= SURE).sum(axis=0) > (body.kinds == WORD).sum(axis=0)
    numeric = measured & is_number
    if len(body.at) < 3 or not numeric.any() or (is_word & measured).any():
        return
    words = {j: header.row(0)[j] for j in np.flatnonzero(is_word)[:20].tolist()}
    roles = (*BOOKKEEPING, "feature", "about feature")
    if header.kinds[0, 0] == EMPTY or any(is_named(word, *roles) for word in words.values()):
        return
    has_label = any(word in body.column(j) for j, word in words.items())
    if has_label or _is_like_the_rest(header.floats()[0, numeric], body.floats()[:, numeric]):
        raise InputError(
            f"{body.name} seems to have no header: its first line "
            f"({name_list(header.row(0)[:4])}) is like those below it. Add a line of column "
            "names. If these are the names, head the first column Sample or Feature."
        )


def _is_like_the_rest(first: np.ndarray, rest: np.ndarray) -> bool:
    steps = np.diff(first)
    is_axis = len(first) >= 8 and ((steps > 0).all() or (steps < 0).all())
    is_count = len(first) > 1 and (steps == 1).all()
    are_ids = (first % 1 == 0).all() and (rest % 1 > 0).mean() > 0.5
    if len(first) < 2 or is_axis or is_count or are_ids:
        return False
    low, high = np.fmin.reduce(rest), np.fmax.reduce(rest)
    margin = np.where(low > 0, np.minimum(high - low, 0.9 * low), high - low)
    return bool(((first >= low - margin) & (first <= 2 * high - low)).mean() >= 0.75)


def check_one_header(header: Cells, body: Cells) -> None:
    """A line that repeats the columns' names under a title of its own starts another block."""
    names = np.flatnonzero(header.kinds[0, 1:] == WORD)[-200:] + 1
    measured = names[(body.take(columns=names).kinds >= SURE).any(axis=0)]
    if len(measured) < 2:
        return
    part, titles = body.take(columns=measured), header.take(columns=measured).row(0)
    # Labels on top, such as the class of each column, are no names.
    if 2 * len(set(titles)) <= len(titles):
        return
    has_numbers = (part.kinds >= SURE).any(axis=1)
    later = np.arange(len(part.at)) > has_numbers.argmax()
    for i in np.flatnonzero(later & ((part.kinds == WORD).mean(axis=1) > 0.5))[:200]:
        if len(set(titles).intersection(part.row(i))) > len(titles) / 2:
            raise InputError(
                f"{body.name} has blocks stacked on each other: the header comes again at "
                f"{body.place(i, measured[0]).partition(',')[0]} ('{body.row(i)[0][:60]}'). "
                + _ONE_BLOCK
            )


def check_no_repeated_block(names: list[str], what: str, file: str, remedy: str = "") -> None:
    """The same names again in the same order are another quantity, such as heights after areas."""
    names = list(filter(None, names))
    if not names or names[0] not in names[1:]:
        return
    size = names.index(names[0], 1)
    block = names[:size]
    # The next block's title may stand between them.
    for shared in (size, size - 1):
        if len(set(block)) == size and shared >= 3 and names[size:][:shared] == block[:shared]:
            raise InputError(
                f"{file} has several blocks: the {what} {name_list(block[:3])} come again in the "
                f"same order. {_ONE_BLOCK}{remedy}"
            )
