"""`peaksift inspect FILE`."""

from pathlib import Path

from peaksift.contract.registry import registry
from peaksift.contract.sources import FileSource
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices
from peaksift.pages.terminal import say, say_warning


def inspect(file: Path) -> None:
    """Show how a file or folder is understood, and print the command that would run it."""
    if not file.exists():
        raise InputError(f"There is no file or folder {file}. Check the path.")
    sources = [entry.cls for (group, _), entry in registry().methods.items() if group == "data"]
    for source in sources:
        if not issubclass(source, FileSource):
            continue
        with collect_notices() as notices:
            findings = source.inspect(file)
        if findings:
            *facts, (title, command) = findings.items()
            width = max((len(heading) for heading, _ in facts), default=0)
            for heading, finding in facts:
                say(f"{heading:<{width}}  {finding}")
            for notice in dict.fromkeys(notices):
                (say if notice.level == "note" else say_warning)(notice.text)
            say(f"\n{title}:")
            say(command, "bold")
            return
    raise InputError(f"No installed data source recognises {file}. See `peaksift plugins data`.")
