"""What a sweep shows, in the sentences that the terminal, the page and MLflow all use."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from peaksift.comparison.condition import Condition
from peaksift.comparison.factors import Factor, Loss
from peaksift.comparison.ranking import SweepComparison
from peaksift.messages.errors import how_many
from peaksift.pages.wording import metric_name, metric_text

_WORDS = {
    "normalizer": "normaliser",
    "error_model": "error model",
    "batch": "batch correction",
    "threshold": "cut",
}
_MOST_NAMED = 4


def conclusions(comparison: SweepComparison) -> list[str]:
    conditions = comparison.conditions
    found = [_on_overall(comparison)] if len(conditions) > 1 else []
    found += [on_condition(conditions[0])] if len(conditions) == 1 else []
    if len(conditions) > 1 or len(comparison.factors) > 1:
        found += [
            _on_which_matters(comparison),
            *(_on_factor(f, conditions) for f in comparison.factors),
        ]
    return list(filter(None, [*found, _on_one_draw(conditions)]))


def on_condition(condition: Condition) -> str:
    name, count, best = metric_name(condition.metric), len(condition.runs), condition.best

    def shown(value: float) -> str:
        return metric_text(condition.metric, value)

    figure = "a cross-validated " * (condition.lockbox is not None)
    figure += f"{name} {shown(condition.mean(best))}"
    if count == 1:
        text = f"The only method is {best}, with {figure}."
    elif condition.evidence is None:
        text = f"Of {count} methods, {best} leads with {figure}. How sure that is cannot be said."
    elif condition.tied:
        text = (
            f"Of {count} methods, {best} leads with {figure}, but it is tied with "
            f"{how_many(len(condition.tied), 'other')}: the difference may be chance."
        )
    else:
        text = f"The best of {count} methods is {best}, with {figure}."
    if condition.corrected is not None:
        score, low, high = map(shown, condition.corrected)
        start = "Allowing for the luck of being ahead, expect" if count > 1 else "Expect"
        text += f" {start} {name} {score} (95% interval {low} to {high})."
    elif count > 1:
        text += " The leading score owes something to luck, which cannot be worked out here."
    if condition.lockbox is not None:
        text += " On the lockbox, which had no part in the choice, it scored "
        text += f"{shown(condition.lockbox)}."
    if count > 1 and condition.evidence and (short := condition.shortest):
        size = f"{round(condition.mean(short, 'panel_size'), 1):g}"
        text += f" The shortest panel that is as good is that of {short}, of size {size}."
    return text


def _on_overall(comparison: SweepComparison) -> str:
    overall, count = comparison.overall, len(comparison.conditions)
    methods = {method for condition in comparison.conditions for method in condition.runs}
    if all(len(condition.runs) == 1 for condition in comparison.conditions):
        return (
            f"Each of the {count} conditions has one method, so there is nothing to rank. A "
            "higher score in one condition shows only that its question is easier."
        )
    rank = f"mean rank {overall.mean_ranks.iloc[0]:.1f} in {count} conditions"
    if len(overall.mean_ranks) == 1:
        return f"Only {overall.best} could be run in most conditions, so none is the best overall."
    text = (
        f"The best method overall is {overall.best} ({rank})."
        if overall.is_sure
        else f"No method is clearly the best overall. {overall.best} leads ({rank})."
    )
    if overall.confidence is not None:
        text += f" It is alone in first place in {overall.confidence:.0%} of resamples."
    if missing := len(methods) - len(overall.mean_ranks):
        text += f" That leaves out {how_many(missing, 'method')} that some conditions lack."
    return text


def _on_which_matters(comparison: SweepComparison) -> str:
    if len(comparison.factors) < 2:
        return ""
    wins: Counter[str] = Counter()
    for condition in comparison.conditions:
        losses = {factor.group: factor.largest(condition) for factor in comparison.factors}
        if clear := {group: loss.size for group, loss in losses.items() if loss and loss.is_clear}:
            wins[max(clear, key=clear.__getitem__)] += 1
    if not wins:
        return ""
    if len(comparison.conditions) == 1:
        return f"The {word_for(next(iter(wins)))} matters most."
    shares = ", and ".join(
        f"the {word_for(group)} in {count}" for group, count in wins.most_common()
    )
    return f"What matters most, of {len(comparison.conditions)} conditions: {shares}."


def _on_factor(factor: Factor, conditions: list[Condition]) -> str:
    by_level: dict[str, list[Loss]] = defaultdict(list)
    for loss in sorted(factor.losses, key=lambda loss: -loss.size):
        if loss.is_clear:
            by_level[loss.level].append(loss)
    if not by_level:
        is_known = any(loss.condition.evidence for loss in factor.losses)
        text = "is not shown to matter, once the number of comparisons is allowed for"
        return f"The {word_for(factor.group)} {text}." * is_known
    worst = sorted(by_level.values(), key=len, reverse=True)
    sentences = [_on_losses(losses, conditions) for losses in worst[:_MOST_NAMED]]
    if len(worst) > _MOST_NAMED:
        sentences.append("Other options lose too, in fewer conditions or by less.")
    return " ".join([*sentences, *_on_dependence(factor)])


def _on_losses(losses: list[Loss], conditions: list[Condition]) -> str:
    def by(loss: Loss) -> str:
        name = metric_name(loss.condition.metric)
        return f"{name} {loss.size:.3f} behind {loss.leader}"

    level, lost = losses[0].level, {loss.condition.label for loss in losses}
    if len(conditions) == 1:
        return f"{level} loses ({by(losses[0])})."
    # The settings under which it loses whatever else is asked.
    always = [
        word
        for word in dict.fromkeys(word for loss in losses for word in loss.condition.words)
        if len(among := {c.label for c in conditions if word in c.words}) > 1 and among <= lost
    ]
    where = f"in {len(losses)} of {len(conditions)} conditions"
    if len(losses) == len(conditions):
        where = "in every condition"
    elif always:
        where += f", and always with {' or '.join(always[:_MOST_NAMED])}"
    shown = losses if len(losses) <= _MOST_NAMED else losses[:1]
    places = "; ".join(f"with {loss.condition.label}, {by(loss)}" for loss in shown)
    return f"{level} loses {where} ({'most ' * (len(shown) < len(losses))}{places})."


def _on_dependence(factor: Factor) -> Iterator[str]:
    for group, depends in factor.depends_on.items():
        how = "depends" if depends else "does not clearly depend"
        yield f"The effect of the {word_for(factor.group)} {how} on the {word_for(group)}."


def _on_one_draw(conditions: list[Condition]) -> str:
    def is_of_one(condition: Condition) -> bool:
        summary = condition.first.summary
        repeats = summary["settings"]["draws"] * len(condition.runs[condition.best])
        has_error = summary["settings"]["error_model"] != "none"
        return condition.draws == 1 if summary["simulated"] else has_error and repeats == 1

    if not (count := sum(is_of_one(c) and len(c.runs) > 1 for c in conditions)):
        return ""
    where = f" in {count} of {len(conditions)} conditions" * (count < len(conditions))
    return (
        f"This comparison rests on one draw of the simulation{where}, and another draw can give "
        "other gaps. Add draws=10 to the command."
    )


def word_for(group: str) -> str:
    return _WORDS.get(group, group)
