"""The config groups, each of which chooses one method."""

from peaksift.messages.errors import InputError, suggest

# In the order in which data flows.
GROUPS = (
    *("data", "error_model", "validator", "preprocessor", "normalizer", "batch"),
    *("reducer", "selector", "classifier"),
)
# The options that stand for no method.
BLANK = {group: "none" for group in GROUPS if group not in ("data", "validator")}
BLANK["classifier"] = "native"
# The config key that holds a group's chosen option, beside the option's parameters.
OPTION_KEY = "_option_"


def no_such_option(group: str, name: str, installed: list[str]) -> InputError:
    known = installed + ([BLANK[group]] if group in BLANK else [])
    return InputError(f"There is no {group} '{name}'. {suggest(name, known)}")
