"""Hydra's options, generated from the registered constructors, and the top-level settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from hydra.core.config_store import ConfigStore

from peaksift.config.catalogue import catalogue
from peaksift.contract.groups import BLANK, GROUPS, OPTION_KEY, no_such_option
from peaksift.contract.parameters import Range
from peaksift.outcomes.rules import Rule

CONF = Path(str(files("peaksift.conf")))
_EXPERIMENTS = Path(str(files("peaksift.experiments")))
FailedInjections = Literal["set_aside", "keep"]
Overlap = Literal["refuse", "allow"]


@dataclass
class Settings:
    """The types of the top-level keys. Their defaults are in config.yaml."""

    seed: Annotated[int, Range(0)]
    out: str | None
    n_jobs: Annotated[int, Range(1, 1024)] | Annotated[int, Range(high=-1)]
    dask: str | None
    draws: Annotated[int, Range(1, 100_000)]
    permutations: Annotated[int, Range(0, 1_000_000)]
    halves: Annotated[int, Range(0, 10_000)]
    sizes: Sequence[Annotated[int, Range(1)]]
    prevalence: Annotated[float, Range(0, 1, exclusive=True)] | None
    metrics: Sequence[str]
    objective: str | None
    failed_injections: FailedInjections
    overlap: Overlap


@dataclass
class ThresholdSettings:
    rule: Rule
    level: Annotated[float, Range(0, 1, exclusive=True)]


@dataclass
class TrackingSettings:
    enabled: bool
    uri: str | None
    experiment: str
    samples: bool | Literal["auto"]


@cache
def conf_file(name: str) -> dict[str, Any]:
    return dict(yaml.safe_load((CONF / name).read_text(encoding="utf-8")))


def default_option(group: str) -> str:
    entries = conf_file("config.yaml")["defaults"]
    return next(entry[group] for entry in entries if isinstance(entry, dict) and group in entry)


def options_of(group: str) -> list[str]:
    return ([BLANK[group]] if group in BLANK else []) + list(catalogue().methods[group])


def kinds_of(group: str, option: str) -> dict[str, Any]:
    """The type of each of the option's parameters."""
    installed = catalogue().methods[group]
    if option not in options_of(group):
        raise no_such_option(group, option, list(installed))
    return installed[option].kinds if option in installed else {}


def defaults_of(group: str) -> dict[str, dict[str, Any]]:
    """Each option as its config node. A default that YAML cannot hold stays with the method."""
    listed = {option: found.defaults for option, found in catalogue().methods[group].items()}
    return {option: {OPTION_KEY: option, **listed.get(option, {})} for option in options_of(group)}


def preset_files() -> dict[str, Path]:
    built_in = {path.stem: path for path in sorted(_EXPERIMENTS.glob("*.yaml"))}
    return {name: Path(path) for name, path in catalogue().presets.items()} | built_in


class _Uncopied(dict[str, Any]):
    """Hydra copies its whole store for each config, and then once more each node that it uses."""

    # What each option was last stored with, since storing is slow too.
    stored: dict[tuple[str, str], str]

    def __deepcopy__(self, memo: object) -> Self:
        return self


def store_options() -> None:
    store = ConfigStore.instance()
    if not isinstance(repo := store.repo, _Uncopied):
        store.repo = repo = _Uncopied(repo)
        repo.stored = {}
    for group in GROUPS:
        for option, node in defaults_of(group).items():
            if repo.stored.get((group, option)) != repr(node):
                store.store(name=option, group=group, node=node)
                repo.stored[group, option] = repr(node)
    # A preset's content is checked and applied with the user's own words: see invocation.py.
    for name in preset_files():
        store.store(name=name, group="experiment", node={}, package="_global_")
