"""How the score, and each marker, fares in each site or batch.

`site_scores.csv` has each site's score, and `site_effects.csv` each marker's effect within each
site (`batch_…` for batches). A site with one class has no AUC, but its predictions count towards
the error. The intervals of the score and of the added value allow for the spread between the sites,
by Student's t.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs
from peaksift.analyses.differences import effects_in_groups
from peaksift.contract.section import Section
from peaksift.fitting.fit import Fit
from peaksift.messages.notices import note
from peaksift.validation.held_out import HeldOut, groups_of, held_out_whole, score

_PLURAL = {"site": "sites", "batch": "batches"}
_ALSO_SHOWN = ("sensitivity", "specificity", "error", "rmse")


def _analyse(run: FittedRun) -> Outputs:
    held, final, design = run.first.validation.held, run.first.final, run.first.data.rows.design()
    whole, sections = held_out_whole(held, design), []
    for key, groups in groups_of(held, design).items():
        if not whole and len(set(groups)) > 1:
            note(
                f"The {_PLURAL[key]} are mixed over the folds, so these figures hold for "
                f"{_PLURAL[key]} that the model has seen. "
                f"{run.study.holding_out.format(key)} holds each out whole, and shows what is "
                f"lost on a new {key}."
            )
        if key in whole or key == "site":
            scores = _scores(held, groups, key, key in whole)
            if run.first.lockbox is not None:
                scores = replace(
                    scores, title=f"{scores.title} of the training file", topic="model"
                )
            sections.append(scores)
            if final.model.panel:
                sections.append(_effects(final, key))
    return Outputs(sections=sections)


def _scores(held: HeldOut, groups: np.ndarray, key: str, is_whole: bool) -> Section:
    main, rows = held.kind.headline, []
    for name in pd.unique(groups):
        part = held.take(np.flatnonzero(groups == name))
        found = score(replace(part, fold=0 * part.fold))
        shown = {
            k: found[k] for k in (f"clinical_{main}", f"added_{main}", *_ALSO_SHOWN) if k in found
        }
        rows.append(
            {key: name, "subjects": part.subjects.count, main: found.get(main, np.nan), **shown}
        )
    text = (
        f"Each {key} was predicted by a model that saw none of its samples."
        if is_whole
        else f"Each {key}'s held-out samples, predicted by models that saw others of that {key}."
    )
    table = pd.DataFrame(rows)
    if table[main].isna().any():
        text += f" A {key} with one outcome only has no {held.kind.headline_name} of its own."
    return Section(f"Score in each {key}", text, table, file=f"{key}_scores", topic="prediction")


def _effects(final: Fit, key: str) -> Section:
    table, panel = final.table, final.model.panel
    found = effects_in_groups(table, panel, table.annotations[key], final.covariates)
    found = found.rename(columns={"group": key}).sort_values(
        "feature", key=lambda names: names.map(panel.index), kind="stable"
    )
    text = f"The standardised effect within each {key}. A marker that holds keeps its sign in all."
    return Section(
        f"Each marker in each {key}", text, found, file=f"{key}_effects", topic="markers"
    )


ANALYSIS = Analysis(_analyse)
