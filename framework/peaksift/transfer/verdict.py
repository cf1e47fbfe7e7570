"""Two questions, each with its own answer: does it still rank people, and do its calls hold?

`verdict.ranks`
    True if the interval of the AUC, correlation or C-index is above chance. False if it excludes
    half of the development score's lead over chance, or a lead of 0.1.
`verdict.calls`
    It looks at `call_gap` and at both sides: sensitivity and specificity, or with more classes each
    one's sensitivity. False if the gap is above 0.1 and its interval above 0.05; if a side is more
    than 0.2 below its development value, and the interval of that fall above 0.05; or if a promised
    specificity or sensitivity is missed by more than 0.1. True if the gap is at most 0.1 and its
    interval below 0.15, no side has fallen by more than 0.2, and each side's interval is above one
    half, or above its development value less 0.1 where that is lower.

Otherwise the answer is `null`: the cohort is too small to say. False is a red box. The margins
are our choice. Once a model is adapted by outcome, its sides are set against those of that cohort.

`development_auc`, `loss_auc` (or `_r2`, `_c_index`)
    The cross-validated score, and how far this one is below it.
`call_gap`
    The balanced accuracy that normal scores with this AUC reach under the model's rule for its cut,
    less the one reached. For an amount: r² less R². For survival: the gap between predicted and
    observed risk.
`calibration_intercept`
    What the log odds lack, once moved to this cohort's share of cases. For an amount: the mean
    error. For survival: the log of observed over expected events.
`predicted_risk`, `observed_risk`
    For survival, by `time=`, which defaults to the development cohort's median time.
`adapted_…`
    What `adapt by=outcome` would give, cross-validated in this cohort.

`prevalence=` adds `decision_curve.csv`. `replication.csv` has each member's standardised effect in
both cohorts, its `shift` in SDs within classes, its missing shares, and a `verdict`. It is
`replicated` or `reversed` if the interval excludes zero, `absent` if it excludes half of the first
effect, and otherwise `inconclusive`.
"""

from math import hypot

import pandas as pd

from peaksift.messages.errors import name_list, plural
from peaksift.model.development import SHIFTED, Development
from peaksift.outcomes.kind import OutcomeKind
from peaksift.validation.metrics import metric_named

# How far the calls may fall short: of balanced accuracy, of R², or of absolute risk.
MARGIN = 0.1
# One side alone may lose what that takes from the balanced accuracy.
_COLLAPSE = 2 * MARGIN
Verdict = dict[str, bool | None]
Sides = dict[str, list[float]]


def verdict_of(
    kind: OutcomeKind, metrics: dict[str, float], sides: Sides, known: Development
) -> Verdict:
    """None is "too small to say"."""
    ranks = calls = None
    key, chance = kind.ranking_metric, kind.chance
    first = kind.as_ranking(known.metrics.get(kind.headline, chance))
    # A no must rule out half of what was hoped for, and a ranking that is of any use.
    if metrics.get(f"{key}_low", chance) > chance:
        ranks = True
    elif metrics.get(f"{key}_high", 1) < max((first + chance) / 2, chance + MARGIN):
        ranks = False
    if ranks is not False and collapsed(sides, known):
        calls = False
    elif ranks is not False and "call_gap" in metrics:
        gap, low, high = (metrics[f"call_gap{end}"] for end in ("", "_low", "_high"))
        # A cut that was set for a specificity, or a sensitivity, has promised that too.
        is_broken = metrics.get(f"{known.rule}_high", 1) < known.level - MARGIN
        if is_broken or (gap > MARGIN and low > MARGIN / 2):
            calls = False
        elif ranks and gap <= MARGIN and high < 1.5 * MARGIN and _are_shown_to_hold(sides, known):
            calls = True
    return {"ranks": ranks, "calls": calls}


def collapsed(sides: Sides, known: Development) -> list[str]:
    found = []
    for side in (side for side in sides if side in known.sides):
        (then, least, _), (now, _, most) = known.sides[side], sides[side]
        # The two cohorts are independent, so their margins add in quadrature.
        if then - now > max(_COLLAPSE, hypot(then - least, most - now) + MARGIN / 2):
            found.append(side)
    return found


def _are_shown_to_hold(sides: Sides, known: Development) -> bool:
    for side, (now, least, _) in sides.items():
        then = known.sides.get(side, [now])[0]
        if then - now > _COLLAPSE or least < min(0.5, then - MARGIN):
            return False
    return True


def verdict_text(
    kind: OutcomeKind, metrics: dict[str, float], sides: Sides, known: Development, verdict: Verdict
) -> list[str]:

    def shown(key: str) -> str:
        ends = [metrics[key + end] for end in ("_low", "_high") if key + end in metrics]
        interval = ", 95% interval {:.3f} to {:.3f}".format(*ends) if len(ends) == 2 else ""
        return f"{metric_named(key).label} {metrics[key]:.3f}{interval}"

    answers = {True: "Yes", False: "No", None: "This cohort is too small to say"}
    ranks = f"Does it still rank people? {answers[verdict['ranks']]}"
    ranks += f" ({shown(kind.ranking_metric)})." if kind.ranking_metric in metrics else "."
    if (loss := f"loss_{kind.headline}") in metrics:
        first = metrics[f"development_{kind.headline}"]
        ranks += f" In development its {kind.headline_name} was {first:.3f} ({shown(loss)})."
    calls = ["Do its calls hold?"]
    if verdict["ranks"] is False:
        calls.append("With no ranking, there is no answer.")
    elif verdict["calls"] is None and "call_gap" not in metrics:
        calls.append("That cannot be told from this cohort and this model.")
    else:
        calls.append(f"{answers[verdict['calls']]}.")
    for side, (now, least, most) in sides.items():
        then = f", against {known.sides[side][0]:.2f} in development" if side in known.sides else ""
        calls.append(f"Its {side} is {now:.2f} ({least:.2f} to {most:.2f}){then}.")
    if verdict["ranks"] is not False and "call_gap" in metrics:
        gap = f"{max(metrics['call_gap'], 0):.3f} {kind.gap_words}"
        calls.append(f"The shortfall is {gap}; the margin is {MARGIN}.")
    return [ranks, " ".join(calls)]


def alarm(
    verdict: Verdict,
    members: pd.DataFrame,
    metrics: dict[str, float],
    fallen: list[str],
    words: str,
    misread: list[str],
) -> str | None:
    """For a no: the likely cause, and the command that mends it.

    `fallen` are the sides that collapsed, `words` name model and file, and `misread` says what is
    wrong with any covariates.
    """
    if False not in verdict.values():
        return None
    if misread:
        return (
            f"The model does not hold in this cohort. Likely cause: {'; '.join(misread)}. Correct "
            "the file, and validate again."
        )
    causes = []
    shifted = members[members["shift"].abs() > 2 * SHIFTED].sort_values(
        "shift", key=abs, ascending=False
    )
    if len(shifted):
        top = shifted.iloc[0]
        size = f"{top['shift']:+.1f} SD" + f", {top['shift_fold']:.3g} times as high" * bool(
            top["shift_fold"] > 0
        )
        causes.append(f"{name_list(shifted['feature'])} shifted ('{top['feature']}' by {size})")
    patchy = members[members["missing"] > members["development_missing"].fillna(0) + 0.25]
    causes += [f"'{row.feature}' is {row.missing:.0%} missing" for row in patchy[:3].itertuples()]
    if (
        len(lost := members["feature"][members["verdict"].isin(["reversed", "absent"])])
        and verdict["ranks"] is False
    ):
        causes.append(f"{name_list(lost)} no longer {plural(lost, 'differs', 'differ')} as before")
    if verdict["ranks"] is False:
        cause = "; ".join(causes) or "other people, or markers that were chance"
        remedy = (
            f"If only the units or the instrument changed, try `peaksift adapt {words} by=bridge "
            "bridge=OLD_VALUES out=DIR`. " * bool(len(shifted))
        )
        return (
            f"The model does not rank this cohort. Likely cause: {cause}. {remedy}Check the labels "
            "and the matched features. Moving the cut cannot mend this: it takes a new run, with "
            "both cohorts in one table and data.site naming them."
        )
    cause = "; ".join(causes) or "the score as a whole lies on another scale here"
    gain = [
        f" That would take the {name} from {metrics[key]:.2f} to {metrics[f'adapted_{key}']:.2f}."
        for key, name in (("balanced_accuracy", "balanced accuracy"), ("r2", "R²"))
        if f"adapted_{key}" in metrics
    ]
    found = f": its {' and '.join(fallen)} collapsed" if fallen else ""
    # A new cut cannot win back what the ranking has lost.
    aim = "Mend it" if metrics.get("call_gap", 1) > MARGIN else "Even out its two kinds of mistake"
    return (
        f"The model's calls do not hold in this cohort{found}. Likely cause: {cause}. {aim} with "
        f"`peaksift adapt {words} by=outcome out=DIR`.{''.join(gain)}"
    )
