"""`peaksift inspect FILE`."""

from pathlib import Path
from typing import Any

from peaksift.config.grammar import read_values
from peaksift.contract.parameters import checked_value, parameters_of
from peaksift.contract.registry import registry
from peaksift.contract.sources import FileSource
from peaksift.messages.errors import InputError, name_list, suggest
from peaksift.messages.notices import collect_notices
from peaksift.messages.terminal import say, say_notices


def inspect(file: Path, **data: str) -> None:
    """Show how a file or folder is understood, and print the command that would run it.

    Any data.KEY= of a run is taken, such as data.metadata= or data.format=. For several assays,
    FILE is '{plasma:a.csv,saliva:b.csv}', as it is for `predict`, `validate` and `adapt`.
    """
    are_several = str(file).startswith("{") and not file.exists()
    if not (are_several or file.exists()):
        raise InputError(f"There is no file or folder {file}. Check the path.")
    sources = [entry.cls for (group, _), entry in registry().methods.items() if group == "data"]
    sources = [source for source in sources if are_several == ("paths" in parameters_of(source))]
    for source in sources:
        if not issubclass(source, FileSource) or (settings := _settings(source, data)) is None:
            continue
        with collect_notices() as notices:
            findings = source.inspect(file, **settings)
        if findings:
            *facts, (title, command) = findings.items()
            width = max((len(heading) for heading, _ in facts), default=0)
            for heading, finding in facts:
                say(f"{heading:<{width}}  {finding}")
            say_notices(notices)
            say(f"\n{title}:")
            say(command, "bold")
            return
    known = {f"data.{key}" for source in sources for key in parameters_of(source)}
    for key in data.keys() - known:
        raise InputError(f"There is no setting {key}. {suggest(key, known)}")
    if data:
        raise InputError(
            f"No data source that takes {name_list(data)} recognises {file}. Leave them out."
        )
    raise InputError(f"No installed data source recognises {file}. See `peaksift plugins data`.")


def _settings(source: type[FileSource], typed: dict[str, str]) -> dict[str, Any] | None:
    """The keys in this source's types; None if it does not take them all."""
    declared, given = parameters_of(source), {key[5:]: text for key, text in typed.items()}
    if not given.keys() <= declared.keys():
        return None
    kinds = {key: declared[key].kind for key in given}
    return {
        key: checked_value(
            f"data.{key}", kinds[key], read_values(f"data.{key}", text, kinds[key], False)[0]
        )
        for key, text in given.items()
    }
