"""The installed methods as plain data: all that help, and the check of a command, need.

Loading the plugins means loading scikit-learn, so a command that has not done so yet reads what an
earlier one wrote down. See `remembering.py` for when that is out of date.
"""

import inspect
import sys
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from peaksift.config.grammar import written
from peaksift.config.remembering import recall, remember
from peaksift.config.stored_types import restored_type, stored_type
from peaksift.contract.parameters import REQUIRED, parameters_of


@dataclass(frozen=True)
class Listing:
    """One method."""

    package: str
    class_name: str
    doc: str
    citation: str
    needs: str
    types: dict[str, list[Any]]
    # Each parameter's default as it would be typed, and those that YAML can hold as values.
    shown: dict[str, str]
    defaults: dict[str, Any]

    @cached_property
    def kinds(self) -> dict[str, Any]:
        return {name: restored_type(stored) for name, stored in self.types.items()}


@dataclass(frozen=True)
class Catalogue:
    # By group, then by option.
    methods: dict[str, dict[str, Listing]]
    presets: dict[str, str]
    problems: list[str]


def catalogue() -> Catalogue:
    return _of_registry() if "peaksift.contract.registry" in sys.modules else _remembered()


@cache
def _remembered() -> Catalogue:
    if (stored := recall()) is not None:
        methods = {
            group: {option: Listing(**fields) for option, fields in options.items()}
            for group, options in stored["methods"].items()
        }
        return Catalogue(methods, stored["presets"], [])
    found = _of_registry()
    # Nothing would tell when a plugin that failed to load is mended.
    if not found.problems:
        remember(asdict(found), [Path(preset).parent for preset in found.presets.values()])
    return found


def _of_registry() -> Catalogue:
    from peaksift.contract.registry import INTERFACES, registry

    loaded = registry()
    methods: dict[str, dict[str, Listing]] = {group: {} for group in INTERFACES}
    for (group, option), entry in sorted(loaded.methods.items()):
        methods[group][option] = _listing(entry)
    presets = {name: str(path.absolute()) for name, path in loaded.presets.items()}
    return Catalogue(methods, presets, loaded.problems)


@cache
def _listing(entry: Any) -> Listing:
    cls, declared = entry.cls, parameters_of(entry.cls)
    return Listing(
        f"{entry.package} {entry.version}",
        f"{cls.__module__}.{cls.__qualname__}",
        inspect.cleandoc(cls.__doc__ or ""),
        str(cls.citation or ""),
        _needs(cls),
        {key: stored_type(p.kind) for key, p in declared.items()},
        {key: "?" if p.default is REQUIRED else written(p.default) for key, p in declared.items()},
        {key: p.default for key, p in declared.items() if _is_plain(p.default)},
    )


def _needs(cls: Any) -> str:
    from peaksift.contract.step import Step

    try:
        return str(cls().needs) if issubclass(cls, Step) else ""
    except Exception:  # it has required parameters, or needs that follow from them
        return "depends on its parameters"


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, bool | int | float | str | None)
