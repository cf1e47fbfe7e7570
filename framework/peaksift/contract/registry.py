"""Find the installed plugins, and build their methods by group and name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import pluggy

from peaksift.contract.classifier import Classifier
from peaksift.contract.groups import BLANK, no_such_option
from peaksift.contract.method import OPTION_NAMES, Method
from peaksift.contract.metric import Metric
from peaksift.contract.parameters import checked, parameters_of
from peaksift.contract.selector import Selector
from peaksift.contract.sources import DataSource, ErrorModel
from peaksift.contract.table_format import TableFormat
from peaksift.contract.transformers import Normalizer, Preprocessor
from peaksift.contract.validator import Validator
from peaksift.messages.errors import InputError, suggest

hookimpl = pluggy.HookimplMarker("peaksift")
_hookspec = pluggy.HookspecMarker("peaksift")

INTERFACES: dict[str, type[Method]] = {
    "data": DataSource,
    "error_model": ErrorModel,
    "validator": Validator,
    "preprocessor": Preprocessor,
    "normalizer": Normalizer,
    "batch": Normalizer,
    "reducer": Selector,
    "selector": Selector,
    "classifier": Classifier,
    # Formats are no step of a run: `data.format` names them.
    "format": TableFormat,
    # Nor are metrics: `metrics=` names them.
    "metric": Metric,
}


class Hooks:
    @_hookspec
    def peaksift_methods(self) -> Any:
        """Return {option name: class}. A class's interfaces decide its config groups."""

    @_hookspec
    def peaksift_presets(self) -> Any:
        """Return {preset name: path of a YAML file}, for `experiment=name`."""


@dataclass(frozen=True)
class Registration:
    cls: type[Method]
    package: str
    version: str


@dataclass
class Registry:
    """The methods and presets on offer. A faulty plugin ends in `problems` and stops nothing."""

    methods: dict[tuple[str, str], Registration] = field(default_factory=dict)
    presets: dict[str, Path] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    _preset_packages: dict[str, str] = field(default_factory=dict)

    def names(self, group: str) -> list[str]:
        return sorted(name for found, name in self.methods if found == group)

    def entry(self, group: str, name: str) -> Registration:
        if group not in INTERFACES:
            raise InputError(f"There is no group '{group}'. {suggest(group, INTERFACES)}")
        if (group, name) not in self.methods:
            raise no_such_option(group, name, self.names(group))
        return self.methods[group, name]

    def key_of(self, cls: type) -> tuple[str, str] | None:
        return next((key for key, entry in self.methods.items() if entry.cls is cls), None)

    def add_plugin(self, plugin: object, package: str, version: str) -> None:
        # A manager of its own, so that every answer and fault is known by its plugin.
        manager = pluggy.PluginManager("peaksift")
        manager.add_hookspecs(Hooks)
        manager.register(plugin)
        manager.check_pending()
        for methods in manager.hook.peaksift_methods():
            for name, cls in _by_name(methods, "peaksift_methods", "classes").items():
                self._add_method(name, Registration(cls, package, version))
        for presets in manager.hook.peaksift_presets():
            for name, path in _by_name(presets, "peaksift_presets", "YAML paths").items():
                if name in self.presets:
                    self._clash(f"experiment={name}", self._preset_packages[name], package)
                else:
                    self.presets[name], self._preset_packages[name] = Path(path), package

    def _add_method(self, name: str, entry: Registration) -> None:
        cls = entry.cls
        groups = [
            g for g, base in INTERFACES.items() if isinstance(cls, type) and issubclass(cls, base)
        ]
        groups = [group for group in groups if not cls.groups or group in cls.groups]
        if not groups or name in BLANK.values():
            self.problems.append(
                f"The package {entry.package} offers '{name}', which is left out: expected a "
                "subclass of one of peaksift's interfaces, under a name other than none or "
                f"native, but got {cls!r}."
            )
            return
        parameters_of(cls)
        OPTION_NAMES.setdefault(cls, name)
        taken = [g for g in groups if self.methods.setdefault((g, name), entry).cls is not cls]
        if taken:
            self._clash(f"{taken[-1]}={name}", self.methods[taken[-1], name].package, entry.package)

    def _clash(self, option: str, first: str, second: str) -> None:
        self.problems.append(
            f"The packages {first} and {second} both offer {option}; the one from {first} is "
            f"used. Rename or uninstall the one from {second}."
        )


def _by_name(answer: object, hook: str, what: str) -> Mapping[str, Any]:
    if isinstance(answer, Mapping) and all(
        isinstance(name, str) and name.isascii() and name.replace("-", "_").isidentifier()
        for name in answer
    ):
        return answer
    raise TypeError(f"{hook}() must return a dict from plain names to {what}, not {answer!r}")


@cache
def registry() -> Registry:
    """Load every `peaksift` entry point, once."""
    found = Registry()
    points = [
        (point.dist.name if point.dist else point.name, point)
        for point in entry_points(group="peaksift")
    ]
    # Built-ins first: installing a plugin must never change what an existing name means.
    for package, point in sorted(points, key=lambda p: (p[0] != "peaksift", p[0], p[1].name)):
        try:
            found.add_plugin(point.load(), package, point.dist.version if point.dist else "")
        except (Exception, SystemExit) as error:
            found.problems.append(
                f"The plugin '{point.name}' of the package {package} could not be loaded, and is "
                f"left out: {type(error).__name__}: {error}"
            )
    return found


def create(group: str, name: str, /, **parameters: Any) -> Any:
    """Build a registered method, with its parameters checked.

    >>> create("validator", "kfold", folds=5).folds
    5
    """
    if BLANK.get(group) == name:
        raise InputError(f"{group}={name} stands for no method, so there is nothing to create.")
    cls = registry().entry(group, name).cls
    return cls(**checked(cls, parameters, f"{group}."))


def table_formats() -> dict[str, TableFormat]:
    """The installed formats by name, peaksift's own first."""
    return {name: create(group, name) for group, name in registry().methods if group == "format"}
