"""Mappings as they are typed on the command line, such as `{plasma:a.csv,saliva:b.csv}`."""

import re
from collections.abc import Mapping
from typing import Any

from peaksift.messages.errors import InputError

# A backslash escapes the quote alone, so that a Windows path stays as it is.
_QUOTED = r"""(?:"(?:\\"|[^"])*"|'(?:\\'|[^'])*')"""
# Brackets that close may hold commas and colons. A colon may also be part of a value.
_BRACKETS = r"\([^()]*\)|\[[^\[\]]*\]"
_NAME = rf" *(?:{_QUOTED} *|(?:{_BRACKETS}|[^ ,:\[\]])(?:{_BRACKETS}|[^,:\[\]])*+)"
_VALUE = rf" *(?:{_QUOTED} *|(?:{_BRACKETS}|[^ ,\[\]])(?:{_BRACKETS}|[^,\[\]])*+)"
_LIST = rf" *\[(?>{_VALUE})(?:,(?>{_VALUE}))*+\] *"
_PAIR = re.compile(rf"({_NAME}):(?:({_LIST})|({_VALUE}))(?:,(?!$)|$)")


def as_mapping(key: str, given: str | Mapping[str, Any]) -> dict[str, list[str]]:
    """Names and values stay text, to the letter.

    >>> as_mapping("data.where", "{Tissue type:serum, Visit:[01,'2,a']}")
    {'Tissue type': ['serum'], 'Visit': ['01', '2,a']}
    """
    if not isinstance(given, str):
        lists = {name: v if isinstance(v, list | tuple) else [v] for name, v in given.items()}
        return {str(name): list(map(str, values)) for name, values in lists.items()}
    rest = given[1:-1] if given.startswith("{") and given.endswith("}") else ""
    pairs: dict[str, list[str]] = {}
    while rest or not pairs:
        pair = _PAIR.match(rest)
        if pair is None or _bare(pair[1]) in pairs:
            raise InputError(
                f"{key}={given} cannot be read. Write '{key}={{a:b,c:d}}' with each name once, and "
                "put any text that has a comma, colon or bracket in double quotes."
            )
        name, listed, value = pair.groups()
        items = re.findall(_VALUE, listed.strip()[1:-1]) if listed else [value]
        pairs[_bare(name)] = [_bare(item) for item in items]
        rest = rest[pair.end() :]
    return pairs


def as_pairs(key: str, given: str) -> dict[str, str]:
    r"""As `as_mapping`, where each name has one value.

    >>> as_pairs("data.paths", r"{plasma: C:\data\a.csv, saliva:'b,1.csv'}")
    {'plasma': 'C:\\data\\a.csv', 'saliva': 'b,1.csv'}
    """
    mapping = as_mapping(key, given)
    for name, values in mapping.items():
        if len(values) > 1:
            raise InputError(f"In {key}={given}, '{name}' has several values. Give it one.")
    return {name: values[0] for name, values in mapping.items()}


def written_mapping(pairs: Mapping[str, str]) -> str:
    """The inverse of `as_pairs`.

    >>> written_mapping({"stage I": "cancer", "a,b": "c"})
    '{stage I:cancer,"a,b":c}'
    """
    return "{" + ",".join(f"{_item(name)}:{_item(value)}" for name, value in pairs.items()) + "}"


def _item(text: str) -> str:
    if re.fullmatch(r"[\w.+-]+( [\w.+-]+)*", text):
        return text
    return '"' + text.replace('"', '\\"') + '"'


def _bare(item: str) -> str:
    item = item.strip()
    if not re.fullmatch(_QUOTED, item):
        return item
    quote = item[0]
    return item[1:-1].replace(f"\\{quote}", quote)
