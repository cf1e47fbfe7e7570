"""`peaksift --help`. Hydra's own would copy every option once per group, which takes seconds."""

import yaml

from peaksift.config.composition import compose_config
from peaksift.config.invocation import Invocation
from peaksift.config.options import options_of, preset_files
from peaksift.contract.registry import GROUPS, registry
from peaksift.pages.terminal import say

_USAGE = """\
peaksift: which peaks are markers, and will they hold on new samples?

  peaksift [GROUP=OPTION] [KEY=VALUE] ...   one run, with its report
  peaksift -m GROUP=A,B KEY=1,2 ...         a sweep over every combination
  peaksift experiment=NAME ...              a preset, or a YAML file such as a run's config.yaml
  peaksift inspect FILE [data.KEY=VALUE]    how a file is understood, and the command to run it
  peaksift compare DIR                      one page for a sweep
  peaksift predict RUN_DIR FILE [out=CSV]   apply a saved run to new samples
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
    say(f"data.format: auto, plain, {', '.join(registry().names('format'))}")
    say(f"experiment: {', '.join(sorted(preset_files()))}")
    say("\nSettings, for the options now chosen:\n", "bold")
    say(yaml.safe_dump(compose_config(invocation.overrides()), sort_keys=False, allow_unicode=True))
    say("`peaksift --cfg job ...` prints a config without running it.")
