"""Warnings and notes that reach the terminal, summary.json and the report."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple


class Notice(NamedTuple):
    level: Literal["note", "warning", "prominent"]
    text: str
    # The line that raised it: every fold words the same finding with other counts.
    origin: str
    from_folds: bool = False


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def warn(text: str, *, prominent: bool = False) -> None:
    """Tell the user that something was dropped, imputed, guessed or is doubtful.

    A prominent warning heads the report. Outside a run this is a Python `UserWarning`.
    """
    if not _record("prominent" if prominent else "warning", text):
        warnings.warn(text, UserWarning, stacklevel=2)


def note(text: str) -> None:
    """Print a choice that was made for the user, such as the scale of an error model."""
    _record("note", text)


@contextmanager
def collect_notices() -> Iterator[list[Notice]]:
    """Gather what is said inside the block instead of passing it on.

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


def _record(level: Literal["note", "warning", "prominent"], text: str) -> bool:
    collected = _collected.get()
    if collected is None:
        return False
    caller = sys._getframe(2)
    collected.append(Notice(level, text, f"{caller.f_globals.get('__name__')}:{caller.f_lineno}"))
    return True
