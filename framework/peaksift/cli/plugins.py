"""`peaksift plugins`."""

import inspect
from collections.abc import Iterator

from peaksift.config.grammar import written
from peaksift.config.options import preset_files
from peaksift.contract.method import summary_of
from peaksift.contract.parameters import REQUIRED, describe, parameters_of
from peaksift.contract.registry import BLANK, INTERFACES, Registration, registry
from peaksift.contract.step import Step
from peaksift.messages.errors import InputError, suggest
from peaksift.pages.terminal import say


def plugins(name: str | None = None) -> None:
    """List the installed methods with their package, parameters, needs and citation.

    NAME narrows the list to one group, or shows one method in full.
    """
    methods = registry().methods
    known = [*INTERFACES, "experiment", *(option for _, option in methods)]
    if name is not None and name not in known:
        raise InputError(f"There is no group or method '{name}'. {suggest(name, known)}")
    listed: dict[tuple[str, type], str] = {}
    for group in INTERFACES:
        options = [option for option in registry().names(group) if name in (None, group, option)]
        if options:
            say(
                f"\n{group}" + (f" (or {BLANK[group]})" if group in BLANK else ""), "bold underline"
            )
        for option in options:
            entry = methods[group, option]
            first = listed.setdefault((option, entry.cls), group)
            if first != group:
                say(f"  {option}: as under {first}")
                continue
            say(f"  {option} [{entry.package} {entry.version}]", "bold")
            for line in _details(entry, in_full=name == option):
                say(f"      {line}".rstrip())
    if name in (None, "experiment"):
        say("\nexperiment", "bold underline")
        for preset, path in preset_files().items():
            first_line = (
                path.read_text(encoding="utf-8").partition("\n")[0] if path.is_file() else ""
            )
            say(f"  {preset}" + (f": {first_line[1:].strip()}" if first_line[:1] == "#" else ""))


def _details(entry: Registration, in_full: bool) -> Iterator[str]:
    cls, declared = entry.cls, parameters_of(entry.cls)
    defaults = {
        k: "?" if p.default is REQUIRED else written(p.default) for k, p in declared.items()
    }
    if in_full:
        yield from inspect.cleandoc(cls.__doc__ or "").splitlines()
        yield ""
        yield from (f"{key}={defaults[key]}: {describe(p.kind)}" for key, p in declared.items())
    else:
        yield summary_of(cls)
        if declared:
            yield "parameters: " + " ".join(f"{key}={value}" for key, value in defaults.items())
    if needs := _needs(cls):
        yield f"needs: {needs}"
    if cls.citation:
        yield f"cite: {cls.citation}"


def _needs(cls: type) -> str:
    try:
        return str(cls().needs) if issubclass(cls, Step) else ""
    except Exception:  # it has required parameters, or needs that follow from them
        return "depends on its parameters"
