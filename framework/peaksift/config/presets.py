"""Read a preset, or a run's config.yaml, as a list of settings."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from peaksift.config.grammar import Interpolated, written
from peaksift.config.options import preset_files
from peaksift.contract.groups import OPTION_KEY
from peaksift.messages.errors import InputError, suggest
from peaksift.migrations.settings import upgraded_config

PUBLISHED = "published"
# YAML takes 1e-3 for text. Left unquoted, it becomes whichever the key asks for.
_EXPONENT = re.compile(r"[+-]?[\d.]+[eE][+-]?\d+")


def read_preset(name: str, folder: Path | None = None) -> tuple[dict[str, Any], bool]:
    """Each key with its value as it would be typed, and whether the preset is a sweep."""
    own = [] if folder is None else sorted(folder.glob("experiment/*.yaml"))
    known = preset_files() | {path.stem: path for path in own}
    if name not in known and not (name.endswith((".yaml", ".yml")) and Path(name).is_file()):
        raise InputError(f"There is no preset or YAML file '{name}'. {suggest(name, known)}")
    path = known.get(name, Path(name))
    try:
        content = yaml.safe_load(path.read_bytes())
        settings, is_sweep = _defaults(content.pop("defaults", []), folder)
        if PUBLISHED in content:
            settings[PUBLISHED] = list(map(_checked_table, content.pop(PUBLISHED) or ()))
        hydra = content.get("hydra", {})
        swept = hydra.get("sweeper", {}).pop("params", {})
        is_sweep |= hydra.pop("mode", None) == "MULTIRUN" or bool(swept)
        # A run's config.yaml names its options this way, and holds users' text as it was typed.
        is_saved = any(key.endswith(f".{OPTION_KEY}") for key, _ in flattened(content))
        for key, value in flattened(upgraded_config(content) if is_saved else content):
            group = key.removesuffix(f".{OPTION_KEY}")
            as_typed = group != key or _EXPONENT.fullmatch(str(value))
            settings[group] = str(value) if as_typed else written(value, for_hydra=False)
            if isinstance(value, str) and "${" in value and not is_saved:
                settings[group] = Interpolated(value)
        return settings | {key.lstrip("+"): str(values) for key, values in swept.items()}, is_sweep
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        yaml.YAMLError,
        AttributeError,
        TypeError,
        RecursionError,
    ) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"The preset {path} cannot be read ({cause}). It must be a YAML mapping, laid out "
            "like the built-in presets."
        ) from None


def _checked_table(table: dict[str, Any]) -> dict[str, Any]:
    if not {"title", "settings", "metrics", "rows"} <= table.keys() or any(
        len(row) != len(table["settings"]) + len(table["metrics"]) for row in table["rows"]
    ):
        raise ValueError(
            "a published table needs a title, settings, metrics, and rows with a value for each"
        )
    return table


def _defaults(entries: list[Any], folder: Path | None) -> tuple[dict[str, Any], bool]:
    """A plain name is a preset to build on; a mapping chooses a group's option."""
    settings: dict[str, Any] = {}
    is_sweep = False
    for entry in entries:
        if not isinstance(entry, str):
            settings |= {g.removeprefix("override ").lstrip("/"): str(o) for g, o in entry.items()}
        elif entry != "_self_":
            inherited, sweeps = read_preset(entry, folder)
            settings, is_sweep = settings | inherited, is_sweep or sweeps
    return settings, is_sweep


def flattened(config: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
