"""`peaksift plugins`."""

from collections.abc import Iterator
from textwrap import indent

from peaksift.config.catalogue import Listing, catalogue
from peaksift.config.options import preset_files
from peaksift.contract.groups import BLANK
from peaksift.contract.parameters import describe
from peaksift.messages.errors import InputError, suggest
from peaksift.messages.terminal import say


def plugins(name: str | None = None) -> None:
    """List the installed methods with their package, parameters, needs and citation.

    NAME narrows the list to one group, or shows one method in full.
    """
    methods = catalogue().methods
    known = [*methods, "experiment", *(option for group in methods.values() for option in group)]
    if name is not None and name not in known:
        raise InputError(f"There is no group or method '{name}'. {suggest(name, known)}")
    listed: dict[tuple[str, str], str] = {}
    for group, installed in methods.items():
        options = [option for option in installed if name in (None, group, option)]
        if options:
            say(
                f"\n{group}" + (f" (or {BLANK[group]})" if group in BLANK else ""), "bold underline"
            )
        for option in options:
            entry = installed[option]
            first = listed.setdefault((option, entry.class_name), group)
            if first != group:
                say(f"  {option}: as under {first}")
                continue
            say(f"  {option} [{entry.package}]", "bold")
            say(indent("\n".join(_details(entry, in_full=name == option)), 6 * " "))
    if name in (None, "experiment"):
        say("\nexperiment", "bold underline")
        for preset, path in preset_files().items():
            first_line = (
                path.read_text(encoding="utf-8").partition("\n")[0] if path.is_file() else ""
            )
            say(f"  {preset}" + (f": {first_line[1:].strip()}" if first_line[:1] == "#" else ""))


def _details(entry: Listing, in_full: bool) -> Iterator[str]:
    if in_full:
        yield f"{entry.doc}\n"
        yield from (f"{key}={entry.shown[key]}: {describe(k)}" for key, k in entry.kinds.items())
    else:
        yield " ".join(entry.doc.split("\n\n")[0].split())
        if entry.shown:
            yield "parameters: " + " ".join(f"{key}={value}" for key, value in entry.shown.items())
    if entry.needs:
        yield f"needs: {entry.needs}"
    if entry.citation:
        yield f"cite: {entry.citation}"
