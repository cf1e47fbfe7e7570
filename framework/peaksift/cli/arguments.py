"""The words of a subcommand: its plain arguments, then any key=value."""

import ast
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Self, get_type_hints

from peaksift.config.grammar import read_values
from peaksift.contract.parameters import checked_value
from peaksift.messages.errors import InputError, suggest
from peaksift.messages.terminal import say


@dataclass(frozen=True)
class Command:
    """What the function NAME in the module NAME takes.

    Positional parameters are typed plainly, keyword-only ones as key=value. A function with
    `**data` also gets each data.KEY=value, as it was typed. One with `*settings` gets all words,
    and one with `*more` further values like its last plain one.
    """

    name: str
    doc: str
    plain: list[str]
    required: int
    keys: dict[str, str]
    group: str | None
    takes_all: bool
    takes_more: bool

    @classmethod
    def named(cls, name: str) -> Self:
        """Read from the source, so that help and a typo need not wait for the module's imports."""
        own = name.replace("-", "_")
        module = ast.parse((Path(__file__).with_name("commands") / f"{own}.py").read_bytes())
        found = next(f for f in module.body if isinstance(f, ast.FunctionDef) and f.name == own)
        taken = found.args
        return cls(
            name,
            ast.get_docstring(found) or "",
            [parameter.arg for parameter in taken.args],
            len(taken.args) - len(taken.defaults),
            {p.arg.replace("tracking_", "tracking."): p.arg for p in taken.kwonlyargs},
            taken.kwarg.arg if taken.kwarg else None,
            *(getattr(taken.vararg, "arg", None) == name for name in ("settings", "more")),
        )

    @property
    def usage(self) -> str:
        plain = [
            p.upper() if i < self.required else f"[{p.upper()}]" for i, p in enumerate(self.plain)
        ]
        plain += ["..."] * self.takes_more
        keys = [*self.keys, *([f"{self.group}.KEY"] if self.group else [])]
        rest = [f"[{key}=...]" for key in keys] + ["key=value ..."] * self.takes_all
        return " ".join(["peaksift", self.name, *plain, *rest])


def call(name: str, words: list[str]) -> None:
    command, own = Command.named(name), name.replace("-", "_")
    if {"-h", "--help"} & set(words):
        say(f"{command.usage}\n\n{command.doc}")
        return
    typed, more = ({}, words) if command.takes_all else _by_key(command, words)
    function = getattr(import_module(f"peaksift.cli.commands.{own}"), own)
    kinds = get_type_hints(function, include_extras=True)
    given: dict[str, Any] = {}
    for key, text in typed.items():
        if parameter := command.keys.get(key):
            value = read_values(key, text, kinds[parameter], sweep=False)[0]
            given[parameter] = checked_value(key, kinds[parameter], value)
        else:
            given[key] = checked_value(key, kinds[key], text) if key in command.plain else text
    if command.takes_more:
        more = [*map(given.pop, command.plain), *(checked_value(w, kinds["more"], w) for w in more)]
    function(*more, **given)


def _by_key(command: Command, words: list[str]) -> tuple[dict[str, str], list[str]]:
    typed, more, positions = {}, [], iter(command.plain)
    for word in words:
        key, equals, text = word.partition("=")
        if equals and (
            key in command.keys or (command.group and key.startswith(f"{command.group}."))
        ):
            typed[key] = text
        elif not word.startswith("--") and (parameter := next(positions, None)):
            typed[parameter] = word
        elif command.takes_more and (Path(word).exists() or not (equals or word.startswith("--"))):
            more.append(word)
        else:
            raise InputError(
                f"'{word}' is not understood. {suggest(key, command.keys)} Usage: {command.usage}"
            )
    for missing in command.plain[: command.required]:
        if missing not in typed:
            raise InputError(f"{missing.upper()} is missing. Usage: {command.usage}")
    return typed, more
