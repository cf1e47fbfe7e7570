"""What can be said of a recipe before any step is fitted."""

import re

import pandas as pd

from peaksift.contract.method import name_of, settings_of
from peaksift.contract.selector import Selector
from peaksift.contract.step import context_of
from peaksift.engine.study import Recipe
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of

_RATE = re.compile("fdr|fwer|false|[pq]_value")


def check_pairings(recipe: Recipe, y: pd.Series) -> None:
    """Refuse an impossible pairing before any work is done."""
    for step in filter(None, (recipe.reducer, recipe.selector, recipe.classifier)):
        kind_of(y).require(step.needs.outcome, name_of(step))
    if recipe.reducer and recipe.selector and voids_rate(recipe.reducer, recipe.selector):
        warn(
            f"reducer={name_of(recipe.reducer)} has seen the outcome, so any error rate that "
            f"{name_of(recipe.selector)} states does not hold here. The held-out scores do. For a "
            "rate, drop the reducer or use one that needs no outcome.",
            prominent=True,
        )


def voids_rate(reducer: Selector | None, selector: Selector | None) -> bool:
    """Whether the selector states an error rate, but knows nothing of the search before it."""
    if reducer is None or selector is None or not is_supervised(reducer):
        return False
    states_rate = type(selector).roles is not Selector.roles or any(
        map(_RATE.search, settings_of(selector))
    )
    return states_rate and "unreduced" not in context_of(selector.select)


def is_supervised(selector: Selector) -> bool:
    return selector.needs.outcome != "none"
