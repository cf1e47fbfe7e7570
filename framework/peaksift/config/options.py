"""Hydra's options, generated from the registered constructors, and the top-level settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import yaml
from hydra.core.config_store import ConfigStore

from peaksift.contract.parameters import REQUIRED, Range, parameters_of
from peaksift.contract.registry import BLANK, GROUPS, OPTION_KEY, registry
from peaksift.outcomes.cuts import Rule

CONF = Path(str(files("peaksift.conf")))
_EXPERIMENTS = Path(str(files("peaksift.experiments")))


@dataclass
class Settings:
    """The types of the top-level keys. Their defaults are in config.yaml."""

    seed: Annotated[int, Range(0)] = 0
    out: str | None = None
    n_jobs: Annotated[int, Range(1)] | Annotated[int, Range(high=-1)] = 1
    dask: str | None = None
    draws: Annotated[int, Range(1)] = 1
    permutations: Annotated[int, Range(0)] = 0
    halves: Annotated[int, Range(0)] = 0
    sizes: Sequence[Annotated[int, Range(1)]] = ()
    prevalence: Annotated[float, Range(0, 1, exclusive=True)] | None = None


@dataclass
class ThresholdSettings:
    rule: Rule = "probable"
    level: Annotated[float, Range(0, 1, exclusive=True)] = 0.9


@dataclass
class TrackingSettings:
    enabled: bool = True
    uri: str | None = None
    experiment: str = ""


@cache
def conf_file(name: str) -> dict[str, Any]:
    return dict(yaml.safe_load((CONF / name).read_text(encoding="utf-8")))


def default_option(group: str) -> str:
    entries = conf_file("config.yaml")["defaults"]
    return next(entry[group] for entry in entries if isinstance(entry, dict) and group in entry)


def options_of(group: str) -> list[str]:
    return ([BLANK[group]] if group in BLANK else []) + registry().names(group)


def class_of(group: str, option: str) -> type:
    """The class behind an option; one without parameters for `none` and `native`."""
    return object if option == BLANK.get(group) else registry().entry(group, option).cls


def preset_files() -> dict[str, Path]:
    built_in = {path.stem: path for path in sorted(_EXPERIMENTS.glob("*.yaml"))}
    return registry().presets | built_in


def store_options() -> None:
    store = ConfigStore.instance()
    for group in GROUPS:
        for option in options_of(group):
            declared = parameters_of(class_of(group, option))
            # A default that YAML cannot hold stays with the constructor.
            defaults = {key: p.default for key, p in declared.items() if _is_plain(p.default)}
            store.store(name=option, group=group, node={OPTION_KEY: option, **defaults})
    # A preset's content is checked and applied with the user's own words: see invocation.py.
    for name in preset_files():
        store.store(name=name, group="experiment", node={}, package="_global_")


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is not REQUIRED and isinstance(value, bool | int | float | str | None)
