"""`peaksift --help`. Hydra's own would copy every option once per group, which takes seconds."""

import json
from copy import deepcopy
from typing import Any

import yaml

from peaksift.config.invocation import Invocation
from peaksift.config.options import conf_file, default_option, defaults_of, options_of, preset_files
from peaksift.contract.groups import GROUPS, OPTION_KEY
from peaksift.messages.terminal import say

_USAGE = """\
peaksift: which peaks are markers, and will they hold on new samples?

The life of a study:
  peaksift inspect FILE [data.KEY=VALUE]    how a file is understood, and the command to run it
  peaksift [GROUP=OPTION] [KEY=VALUE] ...   one run, with its report
  peaksift -m GROUP=A,B KEY=1,2 ...         a sweep over every combination
  peaksift compare DIR ... [by=METRIC]      one page for a sweep, or for several runs
  peaksift validate RUN_DIR FILE            score a saved run on a new, labelled cohort
  peaksift predict RUN_DIR FILE [out=CSV]   apply a saved run to new samples

And:
  peaksift adapt RUN_DIR FILE by=... out=   move a saved run to another lab
  peaksift experiment=NAME ...              a preset, or a YAML file such as a run's config.yaml
  peaksift process key=value ... out=CSV    write the cleaned, normalised table
  peaksift report RUN_DIR                   export a run's figures and tables
  peaksift ui [port=5000]                   the MLflow UI on this machine
  peaksift plugins [NAME]                   the installed methods, with their parameters
  peaksift new-plugin NAME [interface=...]  start a plugin package
"""


def show_help(invocation: Invocation) -> None:
    say(_USAGE)
    say("Groups and their options:\n", "bold")
    for group in GROUPS:
        say(f"{group}: {', '.join(options_of(group))}")
    say(f"data.format: auto, plain, {', '.join(options_of('format'))}")
    say(f"experiment: {', '.join(sorted(preset_files()))}")
    say("\nSettings, for the options now chosen:\n", "bold")
    say(yaml.safe_dump(_settings(invocation), sort_keys=False, allow_unicode=True))
    say("`peaksift --cfg job ...` prints a config without running it.")


def _settings(invocation: Invocation) -> dict[str, Any]:
    """The defaults with the typed values put in. Composing them would double the wait."""
    typed = {key: values[0] for key, values in invocation.values.items()}
    config = {}
    for group in GROUPS:
        option = typed.pop(group, default_option(group))
        config[group] = defaults_of(group).get(option, {OPTION_KEY: option})
    config |= deepcopy(conf_file("config.yaml"))
    del config["defaults"], config["hydra"]
    for key, value in typed.items():
        *parents, name = key.split(".")
        place = config
        for parent in parents:
            place[parent] = place = place.get(parent) or {}
        place[name] = value
    # As plain lists and texts, which is all that YAML takes.
    return dict(json.loads(json.dumps(config)))
