"""`data.` keys as users type them: written for pasting into a shell, and read as lists."""

import re
import shlex
from collections.abc import Mapping
from typing import Any

from peaksift import InputError

_ITEM = r""" *(?:"[^"]*" *|'[^']*' *|[^ ,:{}\[\]][^,:{}\[\]]*)"""
_PAIR = rf"({_ITEM}):( *\[{_ITEM}(?:,{_ITEM})*\] *|{_ITEM})"


def pasteable(key: str, value: object) -> str:
    """
    >>> print(pasteable("blank", "Solvent_Blank"), pasteable("subject_pattern", "^([^_]+)"))
    data.blank=Solvent_Blank 'data.subject_pattern=^([^_]+)'
    """
    # A pattern is never read as a list, so inner quotes would only make it harder to read.
    is_bare = key == "subject_pattern" and not re.search("""[,'"]""", str(value))
    return shlex.quote(f"data.{key}={value if is_bare else typed(value)}")


def typed(value: object) -> str:
    """A value as the command line takes it."""
    if isinstance(value, list):
        return "[" + ",".join(map(typed, value)) + "]"
    text = str(value)
    if text != "null" and not re.search(r"""[,'"\[\]{}()]""", text):
        return text
    escaped = re.sub(r'(\\*)("|$)', lambda m: m[1] * 2 + ("\\" + m[2] if m[2] else ""), text)
    return f'"{escaped}"'


def as_list(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


def as_mapping(key: str, given: str | Mapping[str, Any]) -> dict[str, list[str]]:
    """Names and values stay text, to the letter.

    >>> as_mapping("where", "{Tissue type:serum, Visit:[01,'2,a']}")
    {'Tissue type': ['serum'], 'Visit': ['01', '2,a']}
    """
    if not isinstance(given, str):
        lists = {name: v if isinstance(v, list | tuple) else [v] for name, v in given.items()}
        return {str(name): list(map(str, values)) for name, values in lists.items()}
    if not re.fullmatch(rf"\{{{_PAIR}(,{_PAIR})*\}}", given):
        raise InputError(
            f"data.{key}={given} cannot be read. Write 'data.{key}={{a:b,c:[d,e]}}', and put any "
            "name that has a comma, colon or bracket in double quotes."
        )
    return {
        _bare(name): [_bare(item) for item in re.findall(_ITEM, values)]
        for name, values in re.findall(_PAIR, given)
    }


def _bare(item: str) -> str:
    item = item.strip()
    return item[1:-1] if item[0] in "'\"" and item[-1] == item[0] else item
