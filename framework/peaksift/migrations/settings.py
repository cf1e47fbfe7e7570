"""Settings that have gone, in a model or in a run's config.yaml. This module loads no library."""

from typing import Any

from peaksift.contract.groups import GROUPS, OPTION_KEY

TABLE_READERS = ("table", "blocks", "planted")
_OF_THE_DESIGN = ("subject", "specimen", "batch", "site", "order", "qc", "blank")


def upgraded_config(config: dict[str, Any]) -> dict[str, Any]:
    """A key that it lacks gets today's default, as in any preset."""
    config = dict(config)
    for group in GROUPS:
        if isinstance(settings := config.get(group), dict):
            config[group] = without_gone_settings(settings.get(OPTION_KEY), settings)
    is_of_a_run = {"data", "validator", "seed"} <= config.keys()
    if is_of_a_run and "failed_injections" not in config:
        # Up to format 3, null was the default of these keys. Today it would deny the design.
        config["data"] = {
            key: value
            for key, value in config["data"].items()
            if value is not None or key not in _OF_THE_DESIGN
        }
    return config


def without_gone_settings(method: str | None, settings: dict[str, Any]) -> dict[str, Any]:
    settings = dict(settings)
    if method == "spike_slab":
        settings.pop("guess", None)
    if method in TABLE_READERS:
        settings.pop("set_aside", None)
        quantity = settings.pop("block", None)
        if quantity and settings.get("value", "auto") in ("auto", "all"):
            # As a value, `all` would not be short for SomaScan's quantity.
            settings["value"] = "all reagents" if quantity == "all" else quantity
    if method == "blocks" and settings.get("params"):
        by_block = settings["params"].items()
        settings["params"] = {name: without_gone_settings("table", own) for name, own in by_block}
    if isinstance(settings.get("base_params"), dict):
        settings["base_params"] = without_gone_settings(
            settings.get("base"), settings["base_params"]
        )
    return settings
