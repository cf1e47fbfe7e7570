"""Options that a lab keeps as files in Hydra's `--config-dir`."""

from pathlib import Path

import yaml

from peaksift.config.options import kinds_of
from peaksift.contract.groups import OPTION_KEY
from peaksift.messages.errors import InputError, suggest


def method_behind(group: str, option: str, folder: Path | None) -> str:
    """The installed option that GROUP/OPTION.yaml builds on; without such a file, the option."""
    file = None if folder is None else folder / group / f"{option}.yaml"
    if file is None or not file.is_file():
        return option
    try:
        content = yaml.safe_load(file.read_bytes())
        bases = [entry for entry in content.pop("defaults", []) if entry != "_self_"]
        base = str(content.pop(OPTION_KEY, None) or bases[0])
    except (OSError, yaml.YAMLError, AttributeError, IndexError, TypeError):
        raise InputError(
            f"{file} must be a YAML mapping that builds on an installed option. Begin it with "
            "`defaults: [OPTION]`, and list the settings below."
        ) from None
    known = kinds_of(group, base)
    for key in content.keys() - known.keys():
        raise InputError(f"In {file}: {base} has no setting '{key}'. {suggest(str(key), known)}")
    return base
