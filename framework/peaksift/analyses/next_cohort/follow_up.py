"""follow_up.csv: how many subjects it takes to confirm the panel, and each of its members.

`follow_up.csv`, and the end of a run's report, give the `subjects` that confirm the panel (that it
beats chance) and each member, with 80% power at a two-sided 5%, in a study of the same design. A
chosen `effect` is too large, so it is shrunk by a prior that is fitted to all features (Stephens
2017). The panel's power is averaged over its score's interval. Where no size reaches it, the cell
is empty.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, softmax

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import Section

PANEL = "(panel)"
_POWER, _FEWEST, _MOST, _MOST_MEMBERS = 0.8, 12, 100_000, 50
_QUANTILES = ndtri((np.arange(99) + 0.5) / 99)
# From benchmarks/bench_transfer.py.
_ELSEWHERE = (
    "A cross-validated score is for new samples of the same lab: in four real later cohorts, the "
    "default's mean AUC fell from 0.87 to 0.85, and its balanced accuracy from 0.84 to 0.70."
)


def _analyse(run: FittedRun) -> Outputs:
    final, kind = run.first.final, run.first.validation.held.kind
    subjects, tested = final.table.subjects.count, run.tables["differences"].set_index("feature")
    effect = tested["effect"]
    # The margin toward zero is the one that a replication has to clear.
    error = abs(effect - tested["effect_low"].where(effect > 0, tested["effect_high"])) / 1.96
    z = (effect / error).replace([np.inf, -np.inf], np.nan).dropna()
    widths, shares = _prior(z.to_numpy())
    rows = [(PANEL, np.nan, np.nan, _for_the_panel(run))] if final.model.panel else []
    for name in (name for name in final.model.panel[:_MOST_MEMBERS] if name in z):
        truth = _shrunk(z[name], widths, shares)
        needed = _subjects(np.array([abs(truth) / np.sqrt(subjects)]))
        rows.append((name, effect[name], truth * error[name], needed))
    table = pd.DataFrame(rows, columns=["feature", "effect", "shrunk_effect", "subjects"])
    table = table.astype({"effect": float, "shrunk_effect": float, "subjects": "Int64"})
    table[kind.headline] = np.where(
        table["feature"] == PANEL, run.metrics.get(kind.headline, np.nan), np.nan
    )
    return Outputs({"follow_up": table})


def _show(content: Content) -> Iterator[Section]:
    if (table := content.tables["follow_up"]) is None:
        return
    if "cohort" not in content.parts:
        yield Section(text=_ELSEWHERE, topic="next")
    if table.empty:
        yield Section(
            text="There is no panel to confirm. A weak signal needs more subjects.", topic="next"
        )
        return
    needed = table["subjects"].iloc[0]
    text = "This run gives no ground to plan a study of the panel: its score may be chance. "
    if pd.notna(needed):
        text = f"About {needed:,.0f} new subjects would show that the panel beats chance. "
    text += (
        f"Each number is for a power of {_POWER:.0%}, in a study of this one's design and mix of "
        "outcomes. It is the least that can confirm a result: to learn how good the panel is takes "
        "more. A member's effect is shrunk, since it was chosen for looking large. Score the new "
        "cohort with ‘peaksift validate’, and change nothing before that."
    )
    shown = table[["feature", "effect", "shrunk_effect"]].round(2)
    shown["subjects"] = ["no estimate" if pd.isna(n) else f"{n:,.0f}" for n in table["subjects"]]
    yield Section(text=text, table=shown, file="follow_up", topic="next", most_rows=21)


def _for_the_panel(run: FittedRun) -> float:
    """Over the scores that this run's interval leaves open."""
    held = run.first.lockbox or run.first.validation.held
    key = held.kind.headline
    point, low = (run.metrics.get(key + end, np.nan) for end in ("", "_low"))
    scores = point + (point - low) / 1.96 * _QUANTILES
    if not np.isfinite(scores).all():
        return np.nan
    strengths = np.array([held.kind.strength(min(score, 0.999), held) for score in scores])
    return _subjects(strengths)


def _subjects(strengths: np.ndarray) -> float:
    """The fewest with which a test succeeds often enough. Its z is a strength times √subjects."""
    sizes = np.unique(np.geomspace(_FEWEST, _MOST, 400).round())
    # Two subjects are spent on estimating the spread.
    power = ndtr(np.outer(np.sqrt(sizes - 2), strengths) - 1.96).mean(axis=1)
    return float(sizes[power >= _POWER][0]) if (power >= _POWER).any() else np.nan


def _prior(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The true z of all features as a mixture of normals about zero (Stephens 2017), by EM."""
    widths = np.r_[0, np.geomspace(1, max(2, 1.5 * abs(z).max(initial=0)), 12)]
    fits = softmax(-(z[:, None] ** 2 / (1 + widths**2) + np.log1p(widths**2)) / 2, axis=1)
    shares = np.full(len(widths), 1 / len(widths))
    for _ in range(100 if len(z) else 0):
        shares *= (1 / (fits @ shares + 1e-300)) @ fits / len(z)
    return widths, shares


def _shrunk(z: float, widths: np.ndarray, shares: np.ndarray) -> float:
    """The mean of a member's true z, given that it differs at all."""
    variance = widths[1:] ** 2
    kept = variance / (1 + variance)
    chances = softmax(
        np.log(shares[1:] + 1e-300) - (z**2 / (1 + variance) + np.log1p(variance)) / 2
    )
    return float(z * kept @ chances)


ANALYSIS = Analysis(_analyse, _show, {"follow_up": TableFile(lambda name: name == "feature")})
