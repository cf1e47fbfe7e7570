"""Mappings as they are typed on the command line."""

import re
from collections.abc import Mapping
from typing import Any

from peaksift.messages.errors import InputError

_ITEM = r""" *(?:"[^"]*" *|'[^']*' *|[^ ,:{}\[\]][^,:{}\[\]]*)"""
_PAIR = rf"({_ITEM}):( *\[{_ITEM}(?:,{_ITEM})*\] *|{_ITEM})"


def as_mapping(key: str, given: str | Mapping[str, Any]) -> dict[str, list[str]]:
    """Names and values stay text, to the letter.

    >>> as_mapping("data.where", "{Tissue type:serum, Visit:[01,'2,a']}")
    {'Tissue type': ['serum'], 'Visit': ['01', '2,a']}
    """
    if not isinstance(given, str):
        lists = {name: v if isinstance(v, list | tuple) else [v] for name, v in given.items()}
        return {str(name): list(map(str, values)) for name, values in lists.items()}
    if not re.fullmatch(rf"\{{{_PAIR}(,{_PAIR})*\}}", given):
        raise InputError(
            f"{key}={given} cannot be read. Write '{key}={{a:b,c:[d,e]}}', and put any "
            "name that has a comma, colon or bracket in double quotes."
        )
    return {
        _bare(name): [_bare(item) for item in re.findall(_ITEM, values)]
        for name, values in re.findall(_PAIR, given)
    }


def _bare(item: str) -> str:
    item = item.strip()
    return item[1:-1] if item[0] in "'\"" and item[-1] == item[0] else item
