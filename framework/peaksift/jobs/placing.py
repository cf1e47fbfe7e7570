"""Where a job's folder goes, and what its MLflow run is called."""

from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from peaksift.config.composition import Config, flat_settings
from peaksift.contract.groups import BLANK, OPTION_KEY
from peaksift.messages.errors import disk_fault
from peaksift.storage.tracking_store import RUNS

_NAMING = ("error_model", "normalizer", "batch", "reducer", "selector", "classifier")


@dataclass(frozen=True)
class Sweep:
    """What a job needs to know of the sweep that it is part of."""

    folder: Path
    keys: list[str]
    parent_run: str | None


def new_folder() -> Path:
    """A folder of its own, even for runs that start in the same second."""
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    for number in count(1):
        path = RUNS / (stamp if number == 1 else f"{stamp}_{number}")
        try:
            path.mkdir(parents=True)
        except FileExistsError as error:
            if path.exists():
                continue
            raise disk_fault(error, RUNS) from None
        except OSError as error:
            raise disk_fault(error, path) from None
        break
    return path


def _options(config: Config) -> list[str]:
    chosen = {group: config[group][OPTION_KEY] for group in _NAMING}
    return [option for group, option in chosen.items() if option != BLANK[group]] or ["none"]


def folder_for(config: Config, mark: str, sweep: Sweep | None) -> Path:
    if sweep is not None:
        # By content, not by job number, so that a longer or reordered sweep finds it again.
        return sweep.folder / "-".join([*_options(config), mark[:10]])
    return Path(config["out"]).expanduser() if config["out"] else new_folder()


def run_name(config: Config, sweep: Sweep | None) -> str:
    settings = flat_settings(config)
    varied = [key for key in (sweep.keys if sweep else ()) if key in settings]
    words = [str(settings[key]) if key in BLANK else f"{key}={settings[key]}" for key in varied]
    return ", ".join(words or _options(config))[:250]
