"""What can be said of a recipe before any step is fitted."""

from collections.abc import Sequence

from peaksift.contract.method import name_of
from peaksift.contract.selector import Selector
from peaksift.contract.step import context_of
from peaksift.contract.transformers import Normalizer, Transformer
from peaksift.datasets.dataset import Dataset, stated_facts
from peaksift.datasets.facts import FeatureFacts
from peaksift.datasets.scales import SCALE_WORDS
from peaksift.messages.errors import how_many, name_list
from peaksift.messages.notices import warn
from peaksift.outcomes.kinds import kind_of
from peaksift.outcomes.rules import LEARNED_RULES
from peaksift.pipeline.blocks import by_block, speaking_of
from peaksift.pipeline.study import Study


def check_pairings(study: Study, data: Dataset) -> None:
    """Refuse an impossible pairing before any work is done."""
    recipe, kind = study.recipe, kind_of(data.outcome)
    for step in filter(None, (recipe.reducer, recipe.selector, recipe.classifier)):
        kind.require(step.needs.outcome, name_of(step), step.needs.survival)
    if study.threshold_rule in LEARNED_RULES:
        kind.require("two_classes", f"threshold.rule={study.threshold_rule}")
    if study.prevalence is not None:
        kind.require("two_classes", "prevalence=")
    if data.comparator is not None and kind.labels:
        kind.require("two_classes", "data.comparator")
    facts = stated_facts(data)
    chains = by_block(recipe.transformers, list(data.blocks)) if data.blocks else {}
    for block, steps in chains.items() or [(None, recipe.transformers)]:
        with speaking_of(block):
            _warn_of_wrong_scales(
                steps, facts if block is None else FeatureFacts(facts.blocks[block])
            )
    mixing = [s for s in recipe.transformers if isinstance(s, Normalizer) and not s.per_feature]
    if data.unread and mixing:
        warn(
            f"data.features leaves out {how_many(data.unread, 'measured feature')}, such as "
            f"{name_list(data.unread[:3])}, before {name_of(mixing[0])}, which then works from "
            "the rest alone. That can change the score greatly. To normalise with all features "
            f"and score a few, use {study.given_panel}."
        )
    last = recipe.selector or recipe.reducer
    if (
        data.covariates is not None
        and last
        and is_supervised(last)
        and "covariates" not in last.adjusts_for
    ):
        warn(
            f"{name_of(last)} cannot adjust for covariates, so its panel is unadjusted: a member "
            "may only follow a covariate. The model and the added value do include them."
        )


def _warn_of_wrong_scales(steps: Sequence[Transformer], facts: FeatureFacts) -> None:
    """A step that must have values of one sign takes their logs or their ratios."""
    for step in steps:
        if step.needs.values != "any" and facts.scale not in ("linear", "unknown"):
            warn(
                f"{name_of(step)} is meant for raw intensities, but its values are already "
                f"{SCALE_WORDS[facts.scale]}. Leave it out, or correct data.scale."
            )
        facts = facts.after(step.output_scale)


def voids_rate(reducer: Selector | None, selector: Selector | None) -> bool:
    """Whether a search has gone before the selector, which knows nothing of it."""
    if reducer is None or selector is None or not is_supervised(reducer):
        return False
    return "unreduced" not in context_of(selector.select)


def warn_of_a_void_rate(reducer: Selector | None, selector: Selector | None) -> None:
    """Of the fitted steps: to call a feature a `marker` is to state a rate, too."""
    if reducer is None or selector is None or not voids_rate(reducer, selector):
        return
    if selector.states_error_rate or "marker" in selector.roles().values():
        warn(
            f"reducer={name_of(reducer)} has seen the outcome, so any error rate that "
            f"{name_of(selector)} states does not hold here. The held-out scores do. For a "
            "rate, drop the reducer or use one that needs no outcome.",
            prominent=True,
        )


def is_supervised(selector: Selector) -> bool:
    return selector.needs.outcome != "none"
