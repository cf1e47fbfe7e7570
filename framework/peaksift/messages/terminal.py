"""What the commands print. Users' text is never read as markup."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from peaksift.messages.notices import Notice

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", style: str = "", *, error: bool = False) -> None:
    """Print one unbroken line, so that paths and commands can be copied."""
    _console(error).print(_plain(text, style), soft_wrap=True)


def say_notices(notices: Iterable[Notice]) -> None:
    for text, level in {notice.text: notice.level for notice in notices}.items():
        say(text) if level == "note" else say_warning(text, level == "prominent")


def say_warning(text: str, prominent: bool = False) -> None:
    say(
        f"WARNING: {text}" if prominent else f"Warning: {text}",
        "bold red" if prominent else "yellow",
    )


def say_design(design: Mapping[str, str]) -> None:
    if design:
        say("Who is who (each key overrules its line, and null means none):")
        for heading, text in design.items():
            say(f"  {heading:<10} {text}")
        say()


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for position, name in enumerate(header):
        table.add_column(
            _plain(name), justify="left" if position < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(_plain, row))
    _console().print(table)
    say()


def _plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("\ufffd", text), style)


def _console(error: bool = False) -> Console:
    # In a file or a pipe there is no width to fold a table to.
    width = None if (sys.stderr if error else sys.stdout).isatty() else 400
    return Console(stderr=error, highlight=False, width=width)
