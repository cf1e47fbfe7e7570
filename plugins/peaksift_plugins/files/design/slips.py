"""Tell a misspelt label from a class of its own."""

import re
from itertools import permutations

import pandas as pd

from peaksift import InputError, how_many
from peaksift_plugins.toolbox.typed_keys import pasteable

_SHORTEST_WORD = 6
# A slip is at most this share of the right spelling's count.
_RARE = 0.25
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|\d+|[^\w\s]")
# One letter is all that tells these apart: stageII and stageIII, micro- and macroalbuminuria.
_ON_PURPOSE = re.compile(r"(.*(stage|grade|type|class|group|phase)[ivxabcd]+|m[ai]cro.*)")


def misspelt(labels: pd.Series) -> dict[str, str]:
    """Each rare label that is one slip of the keyboard from a common one, with that one."""
    counts = labels.value_counts().head(50)
    return {
        rare: common
        for rare, common in permutations(counts.index[::-1], 2)
        if counts[rare] <= _RARE * counts[common] and _is_a_slip(rare, common)
    }


def pooling(labels: pd.Series, order: list[str]) -> str:
    """The value of `data.classes` that counts each misspelt label as the right one."""
    slips = misspelt(labels)
    pools = {label: [_as_item(label)] for label in order if label not in slips}
    for rare, common in slips.items():
        pools[slips.get(common, common)].append(_as_item(rare))
    return "{" + ",".join(f"{pool[0]}:[{','.join(pool)}]" for pool in pools.values()) + "}"


def refuse_slips(labels: pd.Series, order: list[str], file: str) -> None:
    if slips := misspelt(labels):
        counts = labels.value_counts()
        rare, common = next(iter(slips.items()))
        raise InputError(
            f"In '{labels.name}' of {file}, '{rare}' ({how_many(counts[rare], 'sample')}) looks "
            f"like a misspelling of '{common}' ({counts[common]}). To pool them, set "
            f"{pasteable('classes', pooling(labels, order))} and to keep both, "
            f"{pasteable('classes', order)}"
        )


def _as_item(label: str) -> str:
    return f'"{label}"' if re.search(r"[,:{}\[\]']", label) else label


def _is_a_slip(rare: str, common: str) -> bool:
    """
    >>> _is_a_slip("Adenocarcnoma", "Adenocarcinoma"), _is_a_slip("LuminalB", "LuminalA")
    (True, False)
    """
    ours, theirs = ([word.casefold() for word in _WORDS.findall(t)] for t in (rare, common))
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if len(long) < _SHORTEST_WORD or not (short + long).isalpha():
        return False
    if _ON_PURPOSE.fullmatch(short) and _ON_PURPOSE.fullmatch(long):
        return False
    at = next((i for i, letter in enumerate(short) if letter != long[i]), len(short))
    if len(short) < len(long):
        # A letter in front is meant, as in asymptomatic.
        return at > 0 and short == long[:at] + long[at + 1 :]
    is_swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    # So is another first or last letter, as in groupa and groupb.
    return is_swapped or (0 < at < len(long) - 1 and short[at + 1 :] == long[at + 1 :])
