"""What decides a job's result: its settings, its data and its code."""

import hashlib
import json
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from peaksift.config.composition import Config, flat_settings
from peaksift.contract.dataset import Dataset
from peaksift.contract.registry import GROUPS, OPTION_KEY, registry
from peaksift.outcomes.kinds import kind_of

_LIBRARIES = ("peaksift", "numpy", "scipy", "pandas", "scikit-learn", "numba")


def hash_of(*datasets: Dataset | None) -> str:
    digest = hashlib.sha256()
    for data in filter(None, datasets):
        for row in data.features.to_numpy():
            digest.update(row.astype(np.float64).tobytes())
        if data.undetected is not None:
            digest.update(np.packbits(data.undetected.to_numpy()).tobytes())
        names = [data.features.columns, kind_of(data.outcome).labels or []]
        digest.update(repr([list(map(str, part)) for part in names]).encode())
        about = data.annotations.assign(outcome=data.outcome)
        digest.update(about.to_csv(lineterminator="\n").encode())
    return digest.hexdigest()


def versions(config: Config) -> dict[str, str]:
    """The versions of everything that computes the result."""
    found = {"python": sys.version.split()[0]} | {name: _version(name) for name in _LIBRARIES}
    return found | {entry.package: entry.version for entry in _entries(config)}


def fingerprint(config: Config, data_hash: str | None) -> str:
    """Equal for two jobs that must give the same result."""
    # A plugin under development changes without a new version, so its source counts too.
    code = [_source_hash(entry.cls.__module__) for entry in _entries(config)]
    parts = [flat_settings(config), data_hash, versions(config), code]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _entries(config: Config) -> list[Any]:
    """The registry's entries for the chosen options, and for the methods that they wrap."""
    keys = [(group, config[group][OPTION_KEY]) for group in GROUPS]
    wrapped = [config[group].get("base") for group in GROUPS]
    return [e for key, e in sorted(registry().methods.items()) if key in keys or key[1] in wrapped]


@cache
def _version(package: str) -> str:
    return version(package)


@cache
def _source_hash(module: str) -> str:
    path = getattr(sys.modules.get(module), "__file__", None)
    return hashlib.sha256(Path(path).read_bytes()).hexdigest() if path else ""
