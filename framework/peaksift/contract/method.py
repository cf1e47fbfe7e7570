"""What every registered class has in common."""

import inspect
from typing import Any, ClassVar, Self

from sklearn.base import BaseEstimator

from peaksift.contract.parameters import parameters_of
from peaksift.messages.errors import PluginFault

# Filled by the registry, so that messages use the name that the user typed.
OPTION_NAMES: dict[type, str] = {}


class Method(BaseEstimator):
    """The constructor only stores its arguments; each becomes a config key.

    citation
        The paper to credit in the report's methods paragraph.
    groups
        Narrows the config groups that offer the class, as in `groups = ("batch",)`.
    former
        What a stored model gets for a parameter or a learned attribute that it lacks.
    """

    citation: ClassVar[str] = ""
    groups: ClassVar[tuple[str, ...]] = ()
    former: ClassVar[dict[str, Any]] = {}

    def seeded(self, seed: int) -> Self:
        """An unfitted copy, given this seed if it has a `random_state` that the user left open."""
        values = settings_of(self)
        if values.get("random_state", 0) is None:
            values["random_state"] = int(seed)
        return type(self)(**values)


def settings_of(method: Method) -> dict[str, Any]:
    return {name: getattr(method, name) for name in parameters_of(type(method))}


def name_of(method: Method) -> str:
    return OPTION_NAMES.get(type(method), type(method).__name__)


def summary_of(cls: type) -> str:
    """The first paragraph of the class's own docstring, on one line."""
    return " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())


def wrong_return(method: Method, hook: str, expected: str, got: object) -> PluginFault:
    cls = type(method)
    found = got if isinstance(got, str) else type(got).__name__
    return PluginFault(
        f"The plugin method {name_of(method)} ({cls.__module__}.{cls.__name__}) is at fault: "
        f"{hook}() must return {expected}, but gave {found}."
    )
