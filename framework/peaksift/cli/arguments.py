"""The words of a subcommand: its plain arguments, then any key=value."""

import inspect
from collections.abc import Callable
from typing import Any, get_type_hints

from peaksift.config.grammar import read_values
from peaksift.contract.parameters import checked_value
from peaksift.messages.errors import InputError, suggest
from peaksift.pages.terminal import say


def call(name: str, command: Callable[..., None], words: list[str]) -> None:
    """Positional parameters are typed plainly, keyword-only ones as key=value.

    A command with `**data` also gets each data.KEY=value, as it was typed. One with
    `*settings` gets all the words.
    """
    parameters = inspect.signature(command).parameters.values()
    plain = [p for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    groups = [p.name for p in parameters if p.kind is p.VAR_KEYWORD]
    takes_all = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    keys = {
        p.name.replace("tracking_", "tracking."): p.name
        for p in parameters
        if p.kind is p.KEYWORD_ONLY
    }
    usage = " ".join(
        ["peaksift", name]
        + [p.name.upper() if p.default is p.empty else f"[{p.name.upper()}]" for p in plain]
        + [f"[{key}=...]" for key in keys]
        + [f"[{group}.KEY=...]" for group in groups]
        + ["key=value ..."] * takes_all
    )
    if {"-h", "--help"} & set(words):
        say(f"{usage}\n\n{inspect.getdoc(command)}")
        return
    if takes_all:
        command(*words)
        return
    kinds = get_type_hints(command, include_extras=True)
    required = sum(p.default is p.empty for p in plain)
    given: dict[str, Any] = {}
    positions = iter(plain)
    for word in words:
        key, equals, text = word.partition("=")
        if equals and key in keys:
            value = read_values(key, text, kinds[keys[key]], sweep=False)[0]
            given[keys[key]] = checked_value(key, kinds[keys[key]], value)
        elif equals and key.partition(".")[0] in groups and "." in key:
            given[key] = text
        elif word.startswith("--") or (parameter := next(positions, None)) is None:
            raise InputError(f"'{word}' is not understood. {suggest(key, keys)} Usage: {usage}")
        else:
            given[parameter.name] = checked_value(parameter.name, kinds[parameter.name], word)
    if any(p.name not in given for p in plain[:required]):
        raise InputError(f"Something is missing. Usage: {usage}")
    command(**given)
