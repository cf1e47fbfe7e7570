"""What decides a job's result: its settings, its data and its code."""

import hashlib
import json
import os
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from peaksift.config.composition import Config, flat_settings
from peaksift.datasets.dataset import Dataset
from peaksift.jobs.plugin_code import methods_used, source_of
from peaksift.outcomes.kinds import kind_of

_LIBRARIES = ("peaksift", "numpy", "scipy", "pandas", "scikit-learn", "numba")


def hash_of(*datasets: Dataset | None) -> str:
    digest = hashlib.sha256()
    for data in filter(None, datasets):
        values = data.features.to_numpy()
        step = max(1, 200_000 // max(values.shape[1], 1))
        for start in range(0, len(values), step):
            digest.update(values[start : start + step].astype(np.float64).tobytes())
        if data.undetected is not None:
            digest.update(np.packbits(data.undetected.to_numpy()).tobytes())
        for table in (data.feature_info, data.covariates, data.comparator, data.subgroups):
            if table is not None:
                digest.update(table.to_csv(lineterminator="\n").encode())
        digest.update(repr(dict(data.blocks)).encode() * bool(data.blocks))
        names = [data.features.columns, kind_of(data.outcome).labels or []]
        digest.update(repr([list(map(str, part)) for part in names]).encode())
        about = data.annotations.assign(outcome=data.outcome)
        digest.update(about.to_csv(lineterminator="\n").encode())
    return digest.hexdigest()


def versions(config: Config) -> dict[str, str]:
    """The versions of everything that computes the result."""
    found = {"python": sys.version.split()[0]} | {name: _version(name) for name in _LIBRARIES}
    return found | {entry.package: entry.version for entry in methods_used(flat_settings(config))}


def fingerprint(config: Config, data_hash: str | None) -> str:
    """Equal for two jobs that must give the same result."""
    settings = flat_settings(config) | {"objective": None}  # it only ranks the results
    # A plugin under development changes without a new version, so its source counts too.
    code = sorted({source_of(entry).digest for entry in methods_used(settings)})
    parts = [settings, data_hash, versions(config), code, _files_named(settings)]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _files_named(settings: dict[str, Any]) -> list[str]:
    """The contents of a step's own files. Those of the data and the lockbox are in their hash."""
    own = (
        v
        for key, v in settings.items()
        if "." in key and not key.startswith(("data.", "validator."))
    )
    paths = (os.path.expanduser(value) for value in own if isinstance(value, str))
    return [hashlib.sha256(Path(p).read_bytes()).hexdigest() for p in paths if os.path.isfile(p)]


@cache
def _version(package: str) -> str:
    return version(package)
