"""Warnings and notes that reach the terminal, summary.json and the report."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple


class Notice(NamedTuple):
    level: Literal["note", "warning", "prominent"]
    text: str
    # Equal for two wordings of one finding, such as each fold's with its own counts.
    origin: str
    from_folds: bool = False
    # As `warn` takes it.
    left_out: tuple[int, str] | None = None
    # The run's held-out samples leak into each other, so it must not be ranked.
    is_leak: bool = False


# Numbers, and what changes with them in a sentence. What stands in quotes is a name, and so is a
# number inside a word.
_COUNTS = re.compile(
    r"((?<!\w)'[^']*')|(?<![\w.])-?\d[\d.,]*(?:e[+-]?\d+)?"
    r"|\b(?i:is|are|was|were|has|have|it|they|them|its|their)\b|(?<=[a-z])(?:um|[aes]+)\b"
)
_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def warn(
    text: str,
    *,
    prominent: bool = False,
    key: str | None = None,
    left_out: tuple[int, str] | None = None,
) -> None:
    """Tell the user that something was dropped, imputed, guessed or is doubtful.

    A prominent warning heads the report. Outside a run this is a Python `UserWarning`.

    The folds' warnings with one `key` are one finding, which is said once. Without a key, that
    holds for those that differ only in their numbers.
    A reader that drops samples says how many and which, as in `left_out=(3, "Failed samples")`.
    That is a step in the report's count of who was left out.
    """
    if not _record("prominent" if prominent else "warning", text, key, left_out=left_out):
        warnings.warn(text, UserWarning, stacklevel=2)


def warn_of_leak(text: str) -> None:
    if not _record("prominent", text, None, is_leak=True):
        warnings.warn(text, UserWarning, stacklevel=2)


def note(text: str) -> None:
    """Print a choice that was made for the user, such as the scale of an error model."""
    _record("note", text, None)


@contextmanager
def collect_notices() -> Iterator[list[Notice]]:
    """Gather what is said inside the `with` statement instead of passing it on.

    A method that refits another on subsamples uses this to keep the repeats quiet.
    """
    notices: list[Notice] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def repeat_notices(notices: list[Notice]) -> None:
    """Pass on notices that were gathered elsewhere, such as in a worker."""
    collected = _collected.get()
    if collected is not None:
        collected.extend(notices)


def _record(
    level: Literal["note", "warning", "prominent"], text: str, key: str | None, **facts: Any
) -> bool:
    collected = _collected.get()
    if collected is None:
        return False
    key = _COUNTS.sub(lambda found: found[1] or "", text) if key is None else key
    module = sys._getframe(2).f_globals.get("__name__")
    collected.append(Notice(level, text, f"{module}:{key}", **facts))
    return True
