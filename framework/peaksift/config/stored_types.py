"""A parameter's type as JSON, with all that checking and describing a typed value need."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from peaksift.contract.parameters import Range

# `object` stands for any other type, whose values only the method itself can judge.
_TYPES: list[Any] = [
    *(object, Any, ..., NoneType, bool, int, float, str, Path),
    *(list, tuple, Sequence, dict, Mapping, Union),
]
_BY_NAME = {str(kind): kind for kind in _TYPES}


def stored_type(kind: Any) -> list[Any]:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        bounds = [astuple(mark) for mark in arguments[1:] if isinstance(mark, Range)]
        return (
            ["Annotated", stored_type(arguments[0]), *bounds]
            if bounds
            else stored_type(arguments[0])
        )
    if origin is Literal and all(type(a) in (str, int, float, bool, NoneType) for a in arguments):
        return ["Literal", *arguments]
    name = str(Union if origin is UnionType else origin or kind)
    return [name, *map(stored_type, arguments)] if name in _BY_NAME else [str(object)]


def restored_type(stored: list[Any]) -> Any:
    name, *rest = stored
    if name == "Annotated":
        return Annotated[(restored_type(rest[0]), *(Range(*bounds) for bounds in rest[1:]))]
    if name == "Literal":
        return Literal[tuple(rest)]
    return _BY_NAME[name][tuple(map(restored_type, rest))] if rest else _BY_NAME[name]
