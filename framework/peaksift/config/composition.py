"""From Hydra's composed config to a plain one, and from that to a Study."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from peaksift.config.options import CONF, Settings, conf_file, store_options
from peaksift.config.presets import flattened
from peaksift.contract.groups import BLANK, GROUPS, OPTION_KEY
from peaksift.contract.method import name_of, settings_of
from peaksift.contract.parameters import checked, parameters_of
from peaksift.contract.registry import create, registry
from peaksift.contract.transformers import unchained
from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import InputError
from peaksift.pipeline.study import Recipe, Study
from peaksift.validation.metrics import added_metrics, objective_named

Config = dict[str, Any]
# These say where and how fast a run happens, and cannot change its result.
LOGISTICS = ("out", "n_jobs", "dask", "tracking")


def compose_config(overrides: list[str]) -> Config:
    store_options()
    with _own_hydra(), initialize_config_dir(str(CONF), version_base="1.3"):
        return plain_config(compose("config", overrides))


def plain_config(composed: DictConfig) -> Config:
    """Resolved and typed, less the settings that a sweep meant for another option."""
    try:
        config: Any = OmegaConf.to_container(composed, resolve=True)
    except OmegaConfBaseException as error:
        cause = " ".join(str(error).split("full_key")[0].split())
        raise InputError(
            f"A ${{...}} in the preset cannot be worked out ({cause}). Correct it."
        ) from None
    for group in GROUPS:
        option = config[group][OPTION_KEY]
        cls = object if option == BLANK.get(group) else registry().entry(group, option).cls
        own = {key: value for key, value in config[group].items() if key in parameters_of(cls)}
        typed = json.loads(json.dumps(checked(cls, own, f"{group}."), default=str))
        config[group] = {OPTION_KEY: option, **typed}
    config |= checked(Settings, {key: config[key] for key in parameters_of(Settings)}, "")
    if objective := config["objective"]:
        objective_named(objective)
    config["metrics"] = list(added_metrics([*config["metrics"], *filter(None, [objective])]))
    return dict(config)


def flat_settings(config: Config) -> dict[str, Any]:
    """The keys that decide the result, as they are typed on the command line."""
    deciding = {key: value for key, value in config.items() if key not in LOGISTICS}
    return {key.removesuffix(f".{OPTION_KEY}"): value for key, value in flattened(deciding)}


def with_found(config: Config, data: Dataset) -> Config:
    """With what the data source found, in place of the settings that were left to it."""
    found = {key: value for key, value in data.found.items() if key in config["data"]}
    return config | {"data": config["data"] | found}


def with_preprocessor(config: Config, recipe: Recipe) -> Config:
    """Naming the one that was chosen for the study."""
    step = recipe.preprocessor
    if step is None or name_of(step) == config["preprocessor"][OPTION_KEY]:
        return config
    return config | {"preprocessor": {OPTION_KEY: name_of(step), **settings_of(step)}}


def build_method(config: Config, group: str) -> Any:
    values = dict(config[group])
    option = values.pop(OPTION_KEY)
    return None if option == BLANK.get(group) else create(group, option, **values)


def build_study(config: Config, given: Any = None) -> Study:
    methods = {group: build_method(config, group) for group in GROUPS}
    steps = filter(None, (methods[group] for group in ("preprocessor", "normalizer", "batch")))
    fallbacks = conf_file("fallbacks.yaml")
    recipe = Recipe(
        tuple(link for step in steps for link in unchained(step)),
        methods["reducer"],
        methods["selector"],
        methods["classifier"],
        fallbacks["classifier"],
        fallbacks["regressions"],
        fallbacks["unpenalised"],
        methods["preprocessor"],
    )
    return Study(
        methods["data"],
        methods["error_model"],
        methods["validator"],
        recipe,
        fallbacks["readers"],
        fallbacks["holding_out"],
        fallbacks["given_panel"],
        fallbacks["levelling"],
        **{key: config[key] for key in parameters_of(Settings) if key != "out"},
        **{f"threshold_{key}": value for key, value in config["threshold"].items()},
        given=given,
    )


@contextmanager
def _own_hydra() -> Iterator[None]:
    """The caller may be a Hydra application itself; its state is put back afterwards."""
    callers = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = callers
