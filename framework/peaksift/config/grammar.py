"""Between values as people type them and Hydra's override grammar.

Hydra rejects bare accents, spaces and parentheses, turns `1e3` into a number and expands `${x}`.
Paths and column names must reach a method as they were typed, so they are quoted here.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, IntervalSweep, Quote, QuotedString
from hydra.errors import HydraException

from peaksift.contract.parameters import lists_text, takes_list, takes_text
from peaksift.messages.errors import InputError

_MOST_JOBS = 100_000
_RANGE = re.compile(r"range\s*\([^()]*\)")
_SWEEP_FUNCTION = re.compile(r"(choice|range|glob|sort|shuffle|interval|tag)\(.*\)", re.DOTALL)
_QUOTED = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\"""", re.DOTALL)


def read_values(key: str, typed: str, kind: Any, sweep: bool) -> list[Any]:
    """The values of `key=typed`: one, or those of a sweep. A glob stays a `Glob`."""
    # Where a number or a list of names will do, the list is still one of names.
    is_text = takes_text(kind) or (typed.startswith("[") and lists_text(kind))
    if not is_text or (sweep and _SWEEP_FUNCTION.fullmatch(typed)):
        return _parsed(key, typed)
    is_one = not sweep or (len(typed) < 255 and Path(typed).exists())
    return [_text(key, part, takes_list(kind)) for part in ([typed] if is_one else _split(typed))]


def check_sweep_size(what: str, jobs: float) -> None:
    if jobs > _MOST_JOBS:
        raise InputError(
            f"{what} gives {jobs:,.0f} jobs, and a sweep has at most {_MOST_JOBS:,}. Sweep over "
            "fewer values."
        )


class Interval(NamedTuple):
    """A range of numbers for a tuner to search."""

    typed: str
    low: Any
    high: Any


class Interpolated(str):
    """A preset's `${...}`, which Hydra works out for each job. Typed text is never expanded."""


def written(value: Any, for_hydra: bool = True) -> str:
    """A value in Hydra's grammar. Only Hydra would expand `${x}`, so only there is it escaped."""
    if isinstance(value, Interval):
        return value.typed
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, list | tuple):
        return "[" + ",".join(written(item, for_hydra) for item in value) + "]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{k}:{written(item, for_hydra)}" for k, item in value.items()) + "}"
    if isinstance(value, int | float):
        return repr(value)
    text = str(value)
    if for_hydra and not isinstance(value, Interpolated):
        text = re.sub(r"(\\*)\$\{", lambda found: found[1] * 2 + "\\${", text)
    return str(QuotedString(text, Quote.single).with_quotes())


def _text(key: str, typed: str, may_be_list: bool) -> Any:
    if typed == "null":
        return None
    if _QUOTED.fullmatch(typed):
        return _parsed(key, typed)[0]
    # `[a,b]` is a list, but `[AB]x[12]` is a regular expression.
    if may_be_list and typed.startswith("[") and _depths(typed).index(0) == len(typed) - 1:
        items = [item.strip() for item in _split(typed[1:-1])]
        return [_text(key, item, False) for item in items if item]
    return typed


def _split(typed: str) -> list[str]:
    blanked = _unquoted(typed)
    cuts = [i for i, depth in enumerate(_depths(typed)[:-1]) if not depth and blanked[i] == ","]
    return [typed[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(typed)], strict=True)]


def _depths(typed: str) -> list[int]:
    """How deep in brackets the text is after each character; a last 0 marks the end."""

    depths, depth = [], 0
    for character in _unquoted(typed):
        depth += (character in "[({") - (character in "])}")
        depths.append(depth)
    return [*depths, 0]


def _parsed(key: str, typed: str) -> list[Any]:
    try:
        # Before the whole is parsed, since shuffle() and sort() would list every value.
        for call in _RANGE.findall(_unquoted(typed)):
            span: Any = OverridesParser.create().parse_override(f"key={call}").value()
            check_sweep_size(f"{key}={call}", (span.stop - span.start) / span.step)
        override = OverridesParser.create().parse_override(f"key={typed}")
        if isinstance(override.value(), Glob):
            return [override.value()]
        if isinstance(span := override.value(), IntervalSweep):
            return [Interval(typed, span.start, span.end)]
        if override.is_sweep_override():
            return [_plain(value) for value in override.sweep_iterator()]
        return [override.value()]
    except InputError:
        raise
    except (HydraException, ValueError, ArithmeticError):
        raise InputError(
            f"{key}={typed} cannot be read. Check its brackets, and put text with special "
            f"""characters in quotes: '{key}="..."'."""
        ) from None


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value


def _unquoted(typed: str) -> str:
    """The text with its quoted stretches blanked. An apostrophe inside a word opens none."""
    return re.sub(rf"(?<!\w)(?:{_QUOTED.pattern})", lambda found: "_" * len(found[0]), typed)
