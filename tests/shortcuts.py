"""Plumbing that most tests pass through and few are about, done more quickly.

tests/framework/config/test_shortcuts.py holds each against the real thing.
"""

import json
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from peaksift.cli.launch import launch
from peaksift.config.composition import compose_config, plain_config
from peaksift.config.options import conf_file, default_option, defaults_of
from peaksift.contract.groups import GROUPS
from peaksift.storage.tracking_store import _create, artifact_root


def needs_hydra(overrides):
    return any("hydra" in word or "${" in word for word in overrides)


@cache
def _parser():
    return OverridesParser.create()


def composed(overrides):
    """What Hydra makes of plain overrides, without its search through files and defaults lists."""
    typed = {each.key_or_group: each.value() for each in _parser().parse_overrides(overrides)}
    nodes = {g: defaults_of(g)[typed.pop(g, default_option(g))] for g in GROUPS}
    nodes |= {k: v for k, v in conf_file("config.yaml").items() if k not in ("defaults", "hydra")}
    config = OmegaConf.create(json.loads(json.dumps(nodes)))
    for key, value in typed.items():
        OmegaConf.update(config, key, value, force_add=True)
    return config


def quick_config(overrides):
    if needs_hydra(overrides):
        return compose_config(overrides)
    return plain_config(composed(overrides))


def quick_launch(task, flags, overrides):
    if flags or needs_hydra(overrides):
        launch(task, flags, overrides)
    else:
        task(composed(overrides))


@cache
def _empty_store():
    with TemporaryDirectory() as folder:
        _create(file := Path(folder, "mlflow.db"))
        return file.read_bytes()


def quick_store(file):
    """A copy of an empty store, in place of all MLflow's migrations."""
    file.write_bytes(_empty_store())
    with closing(sqlite3.connect(file)) as store, store:
        store.execute("UPDATE experiments SET artifact_location = ?", [f"{artifact_root(file)}/0"])
