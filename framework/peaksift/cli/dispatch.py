"""From the typed words to a subcommand, the help, a run or a sweep."""

import gc
import os
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from peaksift.cli import COMMANDS
from peaksift.cli.arguments import call
from peaksift.cli.help import show_help
from peaksift.config.catalogue import catalogue
from peaksift.config.invocation import Invocation, read_invocations
from peaksift.messages.errors import InputError, suggest
from peaksift.messages.terminal import say
from peaksift.storage import tracking_process

_LOGGING_PROGRAM = "from peaksift.storage.tracking import serve_runs; serve_runs()"
_SWEEP_FLAGS = {"-m", "--multirun"}
_FLAGS_WITH_VALUE = {"-c", "--cfg", "-p", "--package", "-i", "--info", "-cd", "--config-dir"}
_HELP_FLAGS = {"-h", "--help"}
_FLAGS_THAT_ONLY_SHOW = _HELP_FLAGS | {"--hydra-help", "-c", "--cfg", "-i", "--info"}


def dispatch(words: list[str], is_program: bool) -> int:
    if words == ["--version"]:
        say(f"peaksift {version('peaksift')}")
        return 0
    for problem in catalogue().problems:
        say(f"Warning: {problem}", "yellow", error=True)
    if words and words[0] in COMMANDS:
        call(words[0], words[1:])
        return 0
    if words and "=" not in words[0] and not words[0].startswith(("-", "~")):
        raise InputError(f"There is no command '{words[0]}'. {suggest(words[0], COMMANDS)}")
    flags, settings = _flags_and_settings(words)
    invocations = read_invocations(settings, bool(_SWEEP_FLAGS & set(flags)), _config_dir(flags))
    flags = [flag for flag in flags if flag not in _SWEEP_FLAGS]
    if only_shows := _FLAGS_THAT_ONLY_SHOW & {flag.partition("=")[0] for flag in flags}:
        invocations = [invocations[0].first_job]
    if _HELP_FLAGS & set(flags):
        show_help(invocations[0])
        return 0
    return _run(invocations, flags, is_program and not only_shows)


def _run(invocations: list[Invocation], flags: list[str], is_program: bool) -> int:
    invocation = invocations[0]
    if is_program:
        if invocation.one("tracking.enabled") and _cores() > 1:
            tracking_process.start(_LOGGING_PROGRAM)
        _load_libraries()
    from peaksift.cli.single import run_single
    from peaksift.cli.sweep import run_sweep

    return run_sweep(invocations, flags) if invocation.is_sweep else run_single(invocation, flags)


def _load_libraries() -> None:
    """They make no garbage and live to the end, so the collector is kept away from them."""
    gc.disable()
    try:
        import_module("peaksift.cli.single")
        import_module("peaksift.reports.report")
    finally:
        gc.freeze()
        gc.enable()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _config_dir(flags: list[str]) -> Path | None:
    for flag, following in zip(flags, [*flags[1:], ""], strict=False):
        name, _, value = flag.partition("=")
        if name in ("-cd", "--config-dir"):
            return Path(value or following)
    return None


def _flags_and_settings(words: list[str]) -> tuple[list[str], list[str]]:
    flags: list[str] = []
    settings = []
    for before, word in zip(["", *words], words, strict=False):
        if word.startswith("-") or (before in _FLAGS_WITH_VALUE and "=" not in word):
            flags.append(word)
        else:
            settings.append(word)
    known = _SWEEP_FLAGS | _FLAGS_WITH_VALUE | _FLAGS_THAT_ONLY_SHOW | {"--resolve"}
    for flag in flags:
        if flag.startswith("-") and flag.partition("=")[0] not in known:
            raise InputError(
                f"There is no flag {flag}. Settings are written key=value, without dashes; "
                "`peaksift --help` lists them, and experiment=FILE.yaml reads a saved config."
            )
    return flags, settings
