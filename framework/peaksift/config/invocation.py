"""Check what the user typed, together with any preset, before Hydra composes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob

from peaksift.config.grammar import Interpolated, Interval, check_sweep_size, read_values, written
from peaksift.config.options import (
    Settings,
    ThresholdSettings,
    TrackingSettings,
    conf_file,
    default_option,
    kinds_of,
    options_of,
    preset_files,
)
from peaksift.config.own_options import method_behind
from peaksift.config.presets import PUBLISHED, flattened, read_preset
from peaksift.contract.groups import GROUPS
from peaksift.contract.parameters import checked_value, parameters_of, takes_mapping
from peaksift.messages.errors import InputError, suggest

_TOP_LEVEL = {key: p.kind for key, p in parameters_of(Settings).items()} | {
    f"{group}.{key}": p.kind
    for group, cls in (("threshold", ThresholdSettings), ("tracking", TrackingSettings))
    for key, p in parameters_of(cls).items()
}
# One sweep has one folder and one tracking store.
_NOT_SWEPT = {
    "out",
    "objective",
    "tracking.enabled",
    "tracking.uri",
    "tracking.experiment",
    "tracking.samples",
}


@dataclass(frozen=True)
class Invocation:
    """Each key's values (several where it is swept), and the words meant for Hydra itself."""

    values: dict[str, list[Any]]
    for_hydra: list[str]
    is_sweep: bool
    preset: str | None
    # The tables of the preset's paper.
    published: Sequence[dict[str, Any]] = ()

    @property
    def swept(self) -> list[str]:
        return [k for k, v in self.values.items() if len(v) > 1 or isinstance(v[0], Interval)]

    @property
    def first_job(self) -> "Invocation":
        values = {
            k: [v[0].low if isinstance(v[0], Interval) else v[0]] for k, v in self.values.items()
        }
        return Invocation(values, self.for_hydra, False, self.preset)

    def of_hydra(self, key: str) -> str | None:
        given = dict(word.lstrip("+").partition("=")[::2] for word in self.for_hydra)
        return given.get(key)

    def one(self, key: str) -> Any:
        """The value of a top-level key that is not swept."""
        if key not in self.values:
            return dict(flattened(conf_file("config.yaml")))[key]
        if not isinstance(value := self.values[key][0], Interpolated):
            return value
        from peaksift.config.composition import compose_config

        first = Invocation(
            {
                k: v
                for k, v in self.first_job.values.items()
                if k not in GROUPS or v[0] in options_of(k)
            },
            [],
            False,
            self.preset,
        )
        return dict(flattened(compose_config(first.overrides())))[key]

    def overrides(self) -> list[str]:
        # `++`, since in a sweep a setting is offered to every option, and taken by those it fits.
        return [
            f"{key}={','.join(values)}"
            if key in GROUPS
            else f"++{key}={','.join(map(written, values))}"
            for key, values in self.values.items()
        ] + self.for_hydra


def read_invocations(words: Sequence[str], is_sweep: bool, folder: Path | None) -> list[Invocation]:
    """One for each preset of `-m experiment=a,b`."""
    presets = _by_key(words)[0].get("experiment")
    names = read_values("experiment", presets, str, sweep=True) if presets and is_sweep else []
    if names and isinstance(names[0], Glob):
        names = names[0].filter(sorted(preset_files()))
    chosen = [[f"experiment={written(name, False)}"] for name in names] or [[]]
    return [read_invocation([*words, *word], is_sweep, folder) for word in chosen]


def read_invocation(words: Sequence[str], is_sweep: bool, folder: Path | None = None) -> Invocation:
    """`folder` is Hydra's --config-dir."""
    typed, for_hydra = _by_key(words)
    preset = typed.pop("experiment", None)
    inherited: dict[str, Any] = {}
    if preset not in (None, "null"):
        preset = read_values("experiment", preset, str, sweep=False)[0]
        inherited, preset_sweeps = read_preset(preset, folder)
        is_sweep = is_sweep or preset_sweeps
    published = inherited.pop(PUBLISHED, [])
    hydra_keys = {word.lstrip("+~").partition("=")[0] for word in for_hydra}
    is_sweep = is_sweep or "hydra.mode=MULTIRUN" in for_hydra
    for key in [key for key in inherited if _is_hydras(key)]:
        value = inherited.pop(key)
        if key not in hydra_keys:
            # A key that Hydra's config lacks, such as one of additional_parameters, must be added.
            start = "++" if ".additional_parameters." in key else ""
            text = written(value) if isinstance(value, Interpolated) else value
            for_hydra.insert(0, f"{start}{key}={text}")
    if out := _hydras_folder(for_hydra, is_sweep):
        inherited["out"] = out

    named = {group: _options(group, typed, inherited, folder) for group in GROUPS}
    options = {g: [method_behind(g, name, folder) for name in named[g]] for g in GROUPS}
    values = {group: named[group] for group in GROUPS if group in typed | inherited}
    for key, text in (inherited | typed).items():
        group = key.partition(".")[0]
        if key in GROUPS:
            continue
        if (
            key not in typed
            and group in typed
            and not _still_fits(key, options[group], inherited, folder)
        ):
            continue
        values[key] = _values(key, text, options.get(group, []), is_sweep)
    invocation = Invocation(values, for_hydra, is_sweep, preset, published)
    check_sweep_size(" × ".join(invocation.swept), prod(map(len, values.values())))
    for key in invocation.swept:
        if not is_sweep:
            raise InputError(f"{key} has several values. Add -m to sweep over them.")
    return invocation


def _by_key(words: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    typed, for_hydra = {}, []
    for word in words:
        key, equals, value = word.partition("=")
        if _is_hydras(key.lstrip("+~")):
            for_hydra.append(word)
        elif equals:
            typed[key.lstrip("+")] = value
        else:
            raise InputError(
                f"'{word}' is not of the form key=value. Put a value with spaces in quotes; "
                "`peaksift --help` lists the commands and keys."
            )
    return typed, for_hydra


def _hydras_folder(for_hydra: list[str], is_sweep: bool) -> str | None:
    """Take out the words that name Hydra's own folders, and give the one that stands for `out`."""
    found = {}
    for word in list(for_hydra):
        key, _, text = word.lstrip("+").partition("=")
        if key in ("hydra.run.dir", "hydra.sweep.dir"):
            for_hydra.remove(word)
            found[key] = text
        elif key == "hydra.job.chdir":
            # A job has no folder of Hydra's to go to, and paths start where they are typed.
            for_hydra.remove(word)
    named = found.get("hydra.sweep.dir" if is_sweep else "hydra.run.dir")
    # The other kind's folder is better than none.
    named = named or next(iter(found.values()), None)
    return Interpolated(named.strip("'\"")) if named and "${" in named else named


def _is_hydras(key: str) -> bool:
    return key.startswith(("hydra.", "hydra/"))


def _options(
    group: str, typed: dict[str, str], inherited: dict[str, str], folder: Path | None
) -> list[str]:
    text = typed.get(group, inherited.get(group, default_option(group)))
    names = read_values(group, text, str, sweep=True)
    if isinstance(names[0], Glob):
        names = names[0].filter(options_of(group))
        if not names:
            raise InputError(f"{group}={text} matches no option. {suggest('', options_of(group))}")
    names = ["none" if name is None else str(name) for name in names]
    for name in names:
        kinds_of(group, method_behind(group, name, folder))
    return list(dict.fromkeys(names))


def _still_fits(
    key: str, chosen: list[str], inherited: dict[str, str], folder: Path | None
) -> bool:
    """A preset's setting belongs to the preset's option: it lapses when the user picks another."""
    group, name = key.split(".")[:2]
    kept = set(chosen) & {
        method_behind(group, o, folder) for o in _options(group, {}, inherited, folder)
    }
    return any(name in kinds_of(group, option) for option in kept)


def _values(key: str, text: str, options: list[str], is_sweep: bool) -> list[Any]:
    kinds = _kinds(key, options)
    if isinstance(text, Interpolated):
        return [text]
    if not text:
        raise InputError(f"{key}= has no value. Give one, or null for none.")
    values = read_values(key, text, kinds[0], is_sweep and key not in _NOT_SWEPT)
    if isinstance(values[0], Glob):
        raise InputError(f"{key} cannot be swept with glob. List its values: {key}=a,b.")
    for kind in kinds:
        for value in values[0][1:] if isinstance(values[0], Interval) else values:
            checked_value(key, kind, value)
    return values


def _kinds(key: str, options: list[str]) -> list[Any]:
    """The key's type in each chosen option that has it."""
    if key in _TOP_LEVEL:
        return [_TOP_LEVEL[key]]
    group, _, rest = key.partition(".")
    if group not in GROUPS:
        nested = [f"{owner}.{key}" for owner in GROUPS if _owners(owner, key)]
        hint = suggest(nested[0] if nested else key, nested or [*GROUPS, *_TOP_LEVEL, "experiment"])
        raise InputError(f"There is no setting '{key}'. {hint}")
    name, _, inner = rest.partition(".")
    declared = [kinds_of(group, option) for option in options]
    kinds = [found[name] for found in declared if name in found]
    if inner and kinds and all(map(takes_mapping, kinds)):
        return [Any]
    if kinds and not inner:
        return kinds
    owners = _owners(group, name)
    if owners and not inner:
        hint = f"It belongs to {group}={' or '.join(owners)}."
    else:
        hint = suggest(rest, [known for found in declared for known in found])
    raise InputError(f"{group}={','.join(options)} has no setting '{rest}'. {hint}")


def _owners(group: str, name: str) -> list[str]:
    return [o for o in options_of(group) if name in kinds_of(group, o)]
