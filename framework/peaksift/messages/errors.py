"""The ways to refuse a job, and the wording that their messages share."""

import errno
import os
from collections.abc import Iterable, Sized
from difflib import get_close_matches


class InputError(ValueError):
    """A file or a setting is at fault. The message gives the cause and the remedy."""


class Incompatible(InputError):
    """Methods and data that cannot work together. A sweep skips the job and keeps the reason."""


class PluginFault(TypeError):
    """A method broke its interface. The message names it, and what was expected."""


# Of its 260 characters, a run's files take some.
_LONG_ON_WINDOWS = 220
_REMEDIES = {
    errno.ENOSPC: "Free some space, or name a place on another disk",
    errno.EDQUOT: "Free some space, or name a place on another disk",
    errno.EFBIG: "Name a place on a disk that takes larger files",
    errno.ENAMETOOLONG: "Use a shorter name",
    errno.ENOTDIR: "A file stands where a folder is needed: move it away, or name another place",
    errno.EEXIST: "A file stands where a folder is needed: move it away, or name another place",
}


def is_disk_fault(error: OSError) -> bool:
    """A missing file or a broken connection in a plugin is that plugin's fault, and no disk's."""
    is_a_name = os.name == "nt" and error.errno == errno.EINVAL and bool(error.filename)
    return is_a_name or error.errno in (
        *_REMEDIES,
        errno.EACCES,
        errno.EPERM,
        errno.EROFS,
        errno.EISDIR,
    )


def disk_fault(error: OSError, path: object = None) -> InputError:
    """What the system refused, as a message with a remedy."""
    remedy = _REMEDIES.get(
        error.errno or 0, "Close any program that has it open, or use a place where you can write"
    )
    name = str(path or error.filename or "A file")
    if os.name == "nt" and len(os.path.abspath(name)) > _LONG_ON_WINDOWS:
        remedy = "Use a place with a shorter path, or turn on long paths in Windows"
    elif os.name == "nt" and error.errno == errno.EINVAL:
        remedy = 'Use a name with none of the signs < > : " | ? *'
    shown = name if len(name) < 200 else f"{name[:80]}...{name[-40:]}"
    return InputError(f"{shown} cannot be used ({error.strerror or error}). {remedy}.")


def name_list(names: Iterable[object], most: int = 5) -> str:
    """Quote the first few names and count the rest.

    >>> name_list("abc", most=2)
    "'a', 'b' and 1 more"
    """
    quoted = [f"'{name}'" for name in names]
    rest = len(quoted) - most
    return ", ".join(quoted[:most]) + (f" and {rest} more" if rest > 0 else "")


def plural(count: int | Sized, one: str, more: str | None = None) -> str:
    """The words that agree with a number, or with the length of a list.

    >>> plural(["a"], "batch"), plural(2, "batch"), plural(0, "is", "are")
    ('batch', 'batches', 'are')
    """
    if _number(count) == 1:
        return one
    return more or one + ("es" if one.endswith(("s", "ch")) else "s")


def how_many(count: int | Sized, one: str, more: str | None = None) -> str:
    """A number, with the words that agree with it.

    >>> how_many(1, "sample"), how_many(["a", "b"], "spectrum", "spectra")
    ('1 sample', '2 spectra')
    """
    return f"{_number(count)} {plural(count, one, more)}"


def _number(count: int | Sized) -> int:
    return len(count) if isinstance(count, Sized) else count


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known names, or lists them when none is near.

    >>> suggest("tisue", ["Tissue", "Age"])
    "Did you mean 'Tissue'?"
    """
    by_folded = {str(option).casefold(): option for option in known}
    near = get_close_matches(str(name).casefold(), by_folded, n=3)
    if near:
        return "Did you mean " + " or ".join(f"'{by_folded[match]}'" for match in near) + "?"
    if not by_folded:
        return "There is none to choose from."
    return f"Choose from {name_list(by_folded.values(), most=20)}."
