"""Whether disjoint halves of the subjects choose the same panel.

`frequency` is the share of folds that selected a feature. Papers report it, but folds share most of
their samples, so pure noise can reach 100%.

The stricter test refits the pipeline on both halves of `halves` (5) splits of the subjects.
`half_frequency` is the share of those halves that chose a feature, and the verdict counts the final
panel's members that reach 80% (`stable_members`). Halves have less power than the whole study, and
are part of the data that chose the panel, so this is a guide and not a replication.

`stability` is Nogueira's index between the two halves' panels: 1 is the same panel, 0 is chance. It
can err either way. Halves may agree on the strong markers alone, while the whole study adds weak
ones that change. It is undefined if no half selects anything.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs
from peaksift.fitting.fit import Fit
from peaksift.fitting.preparing import Prepared
from peaksift.messages.notices import warn
from peaksift.pipeline.study import Study
from peaksift.processes.workers import Workers
from peaksift.validation.folds import fit_halves
from peaksift.validation.panels import shares_of

# A member counts as stable if this share of the halves chose it.
STABLE = 0.8


def _analyse(run: FittedRun) -> Outputs:
    halves = _panels_of_halves(run.study, run.first.data, run.first.final, run.workers)
    return Outputs(
        metrics=_stability(halves, run.first.final),
        columns={"half_frequency": partial(shares_of, panels=halves)},
    )


def _panels_of_halves(
    study: Study, data: Prepared, final: Fit, workers: Workers
) -> list[list[str]]:
    """The two halves of one split follow each other. There are none if nothing selects."""
    last = data.recipe.selector or data.recipe.reducer
    if last is None or not last.searches:
        return []
    panels: list[list[str]] = []
    for halves in workers.map(partial(fit_halves, study, data), range(study.halves), "Halves"):
        if isinstance(halves, str):
            warn(
                "Stability was not measured, because half of the subjects are too few to fit "
                f"this pipeline: {halves}"
            )
            return []
        panels += [record.panel_in(final.model.preparation) for record in halves]
    return panels


def _stability(halves: list[list[str]], final: Fit) -> dict[str, float]:
    if not halves:
        return {}
    features = set(final.table.X.columns).union(*halves)
    value = nogueira(list(zip(halves[::2], halves[1::2], strict=True)), max(1, len(features)))
    stable = sum(share >= STABLE for share in shares_of(final.model.panel, halves))
    return {"stability": value, "stable_members": float(stable)}


def nogueira(pairs: Sequence[tuple[list[str], list[str]]], features: int) -> float:
    """Nogueira's (2018) index between the two panels of each pair, pooled over the pairs.

    It is 1 for equal panels and about 0 for chance; NaN if all are empty, or all full.
    """
    share = np.mean([len(panel) for pair in pairs for panel in pair]) / features
    if share in (0, 1):
        return np.nan
    variance = np.mean([len(set(first) ^ set(second)) for first, second in pairs]) / (2 * features)
    return float(1 - variance / (share * (1 - share)))


ANALYSIS = Analysis(_analyse)
