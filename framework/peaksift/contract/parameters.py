"""Read a method's parameters from its constructor, and check values against their annotations."""

import inspect
import math
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from peaksift.messages.errors import InputError, suggest

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Range:
    """Bounds for a number, as in `fdr: Annotated[float, Range(0, 1, exclusive=True)]`."""

    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False

    def __contains__(self, value: float) -> bool:
        return self.low < value < self.high if self.exclusive else self.low <= value <= self.high

    def __str__(self) -> str:
        above, below = ("above", "below") if self.exclusive else ("at least", "at most")
        limits = ((above, self.low), (below, self.high))
        return " and ".join(
            f"{word} {limit:,.10g}" for word, limit in limits if math.isfinite(limit)
        )


class Parameter(NamedTuple):
    kind: Any
    default: Any


def parameters_of(cls: type) -> dict[str, Parameter]:
    return _parameters(cls.__init__)  # type: ignore[misc]


@cache
def _parameters(constructor: Any) -> dict[str, Parameter]:
    if constructor is object.__init__:
        return {}
    try:
        hints = get_type_hints(constructor, include_extras=True)
    except NameError:  # an annotation that only a type checker can resolve
        hints = {}
    return {
        name: Parameter(hints.get(name, _kind_of_default(found.default)), found.default)
        for name, found in list(inspect.signature(constructor).parameters.items())[1:]
        if found.kind not in (found.VAR_POSITIONAL, found.VAR_KEYWORD)
    }


def checked(cls: type, values: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """Return the values in the types that the constructor declares, or say which is wrong."""
    declared = parameters_of(cls)
    result = {}
    for name, value in values.items():
        if name not in declared:
            raise InputError(f"There is no setting {prefix}{name}. {suggest(name, declared)}")
        kind, default = declared[name]
        result[name] = value if value is default else checked_value(prefix + name, kind, value)
    for name, parameter in declared.items():
        if parameter.default is REQUIRED and name not in result:
            raise InputError(f"Set {prefix}{name} to {describe(parameter.kind)}.")
    return result


def checked_value(key: str, kind: Any, value: Any) -> Any:
    try:
        return _as(kind, value)
    except TypeError:
        raise InputError(f"{key} must be {describe(kind)}, not {value!r}.") from None


def takes_text(kind: Any) -> bool:
    """Whether a value typed for this parameter must be kept to the letter (`007`, `1e3`)."""
    if get_origin(kind) is Annotated:
        return takes_text(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        options = [get_args(o)[0] if get_origin(o) is Annotated else o for o in get_args(kind)]
        return any(map(takes_text, options)) and not {int, float, bool} & set(options)
    if get_origin(kind) in (list, tuple, Sequence):
        return takes_text(get_args(kind)[0])
    return kind in (str, Path)


def lists_text(kind: Any) -> bool:
    return any(takes_list(option) and takes_text(option) for option in get_args(kind))


def takes_list(kind: Any) -> bool:
    return _takes(kind, (list, tuple, Sequence))


def takes_mapping(kind: Any) -> bool:
    return _takes(kind, (dict, Mapping, Any))


def _takes(kind: Any, containers: tuple[Any, ...]) -> bool:
    if get_origin(kind) is Annotated:
        return _takes(get_args(kind)[0], containers)
    if get_origin(kind) in (Union, UnionType):
        return any(_takes(option, containers) for option in get_args(kind))
    return (get_origin(kind) or kind) in containers


def describe(kind: Any) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        bounds = [str(mark) for mark in arguments[1:] if isinstance(mark, Range)]
        return describe(arguments[0]) + "".join(f" ({text})" for text in bounds)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(map(describe, arguments)))
    if origin is Literal:
        return " or ".join(map(repr, arguments))
    if origin in (list, tuple, Sequence):
        return f"a list, each item {describe(arguments[0])}"
    words = {
        int: "a whole number",
        float: "a number",
        bool: "true or false",
        str: "text",
        Path: "a path",
        NoneType: "null",
        dict: "a mapping",
        Mapping: "a mapping",
    }
    return words.get(origin or kind, "a value")


def _kind_of_default(default: Any) -> Any:
    return type(default) if isinstance(default, bool | int | float | str) else Any


def _as(kind: Any, value: Any) -> Any:
    """Convert without loss, or raise TypeError."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        value = _as(arguments[0], value)
        bounds = [mark for mark in arguments[1:] if isinstance(mark, Range)]
        return _provided(value is None or all(value in limits for limits in bounds), value)
    if origin in (Union, UnionType):
        # Text comes last, since a number would pass as text too.
        for option in sorted(arguments, key=lambda option: option is str):
            try:
                return _as(option, value)
            except TypeError:
                continue
        raise TypeError
    if origin is Literal:
        _provided(isinstance(value, str | Real) and value in arguments, value)
        return arguments[arguments.index(value)]
    if origin in (list, tuple, Sequence):
        _provided(isinstance(value, list | tuple | range) or _is_numpy(value, "ndarray"), value)
        kinds = (
            arguments if origin is tuple and ... not in arguments else arguments[:1] * len(value)
        )
        _provided(len(kinds) == len(value), value)
        return (tuple if origin is tuple else list)(map(_as, kinds, value))
    if (origin or kind) in (dict, Mapping):
        return dict(_provided(isinstance(value, Mapping), value))
    return _as_scalar(kind, value)


def _as_scalar(kind: Any, value: Any) -> Any:
    is_flag = isinstance(value, bool) or _is_numpy(value, "bool_")
    is_number = isinstance(value, Real) and not is_flag and not math.isnan(value)
    if kind is NoneType:
        return _provided(value is None, value)
    if kind is bool:
        return bool(_provided(is_flag, value))
    if kind is int:
        return int(_provided(is_number and float(value).is_integer(), value))
    if kind is float:
        return float(_provided(is_number, value))
    if kind in (str, Path):
        is_code = isinstance(value, Integral) and not is_flag
        return kind(str(_provided(is_code or isinstance(value, str | os.PathLike), value)))
    return value


def _is_numpy(value: Any, kind: str) -> bool:
    """Without importing NumPy, which a mistyped command should not wait for."""
    return isinstance(value, getattr(sys.modules.get("numpy"), kind, ()))


def _provided(condition: bool, value: Any) -> Any:
    if not condition:
        raise TypeError
    return value
