"""Match names and labels as people type them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from peaksift import InputError, name_list, suggest

_RAW_FILE = re.compile(
    r"(?i)\.(mzx?ml|mzdata|raw|d|wiff2?|cdf|abf|ibf|lcd|qgd|baf|xy|mgf)(\.(gz|zip|dia))?$"
)
_PADDED = re.compile(r"-?\d+\.\d*0")


def folded(text: str) -> str:
    """The form in which names and labels are compared.

    >>> folded(" Breast  CANCER"), folded("1.0")
    ('breast cancer', '1')
    """
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if "." in text and _PADDED.fullmatch(text):
        return text.rstrip("0").rstrip(".")
    return text


def positions(names: Sequence[str], wanted: str) -> list[int]:
    """Where a name stands: as typed, or else in any case and spacing."""
    key = folded(wanted)
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if folded(name) == key]


def position(names: Sequence[str], wanted: str, key: str, file: str) -> int:
    """Where the column that `data.<key>` names stands."""
    found = positions(names, wanted)
    if not found:
        near = suggest(wanted, filter(None, names))
        raise InputError(f"There is no column '{wanted}' (data.{key}) in {file}. {near}")
    if len(found) > 1:
        raise InputError(
            f"data.{key}={wanted} fits {len(found)} columns of {file}: "
            f"{name_list(names[i] for i in found)}. Rename all but one."
        )
    return found[0]


def without_extension(name: str) -> str:
    """A sample's name, less the folder and the extension of its raw file.

    >>> without_extension(r"D:\\runs\\ka1.mzML"), without_extension("CLP1.1.2")
    ('ka1', 'CLP1.1.2')
    """
    bare = _RAW_FILE.sub("", name)
    return name if bare == name else re.split(r"[\\/]", bare)[-1]


def r_name(name: str) -> str:
    """What R's `make.names` makes of a name, as `read.csv` does of every column's.

    >>> r_name("1-a"), r_name("PC(34:1)"), r_name("_a b")
    ('X1.a', 'PC.34.1.', 'X_a.b')
    """
    is_valid = re.match(r"[^\W\d_]|\.(?!\d)", name)
    return ("" if is_valid else "X") + re.sub(r"[^\w.]", ".", name)


def told_apart(names: Iterable[str]) -> list[str]:
    """Number the repeats of a name.

    >>> told_apart(["a", "b", "a"])
    ['a', 'b', 'a (2)']
    """
    names = list(names)
    if len(taken := set(names)) == len(names):
        return names
    counts, unique = dict.fromkeys(names, 0), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        unique.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return unique


def shortened(name: str, most: int) -> str:
    """Keep both ends: lipid names differ in their last characters."""
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"
