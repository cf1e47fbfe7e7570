"""How the score, and each marker, fares in each site or batch."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.contract.section import Section
from peaksift.engine.differences import effects_in_groups
from peaksift.engine.fitting import Fit
from peaksift.engine.held_out import HeldOut, score
from peaksift.engine.rows import Rows
from peaksift.messages.notices import note

_PLURAL = {"site": "sites", "batch": "batches"}
_BESIDE = ("sensitivity", "specificity", "error", "rmse")


def held_out_whole(held: HeldOut, design: Rows) -> list[str]:
    """`site`, `batch` or both, where each fold held out just one of them."""
    return [
        key
        for key, groups in _groups(held, design).items()
        if len(set(groups)) == len(held.by_fold) > 1
        and all(len(set(groups[rows])) == 1 for rows in held.by_fold)
    ]


def site_sections(held: HeldOut, design: Rows, final: Fit, logged: bool) -> list[Section]:
    whole, sections = held_out_whole(held, design), []
    for key, groups in _groups(held, design).items():
        if not whole and len(set(groups)) > 1:
            note(
                f"The {_PLURAL[key]} are mixed over the folds, so these figures hold for "
                f"{_PLURAL[key]} that the model has seen. validator=leave_out validator.by={key} "
                f"holds each out whole, and shows what is lost on a new {key}."
            )
        if key in whole or key == "site":
            sections.append(_scores(held, groups, key, key in whole))
            if final.model.panel:
                sections.append(_effects(final, key, logged))
    return sections


def _groups(held: HeldOut, design: Rows) -> dict[str, np.ndarray]:
    at = design.X.index.get_indexer(held.sample)
    return {key: design.annotations[key][at] for key in _PLURAL if key in design.annotations}


def _scores(held: HeldOut, groups: np.ndarray, key: str, is_whole: bool) -> Section:
    main, rows = held.kind.headline, []
    for name in pd.unique(groups):
        part = held.take(np.flatnonzero(groups == name))
        found = score(replace(part, fold=0 * part.fold))
        shown = {k: found[k] for k in (f"clinical_{main}", f"added_{main}", *_BESIDE) if k in found}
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


def _effects(final: Fit, key: str, logged: bool) -> Section:
    table, panel = final.table, final.model.panel
    found = effects_in_groups(table, panel, logged, table.annotations[key], final.covariates)
    found = found.rename(columns={"group": key}).sort_values(
        "feature", key=lambda names: names.map(panel.index), kind="stable"
    )
    text = f"The standardised effect within each {key}. A marker that holds keeps its sign in all."
    return Section(
        f"Each marker in each {key}", text, found, file=f"{key}_effects", topic="markers"
    )
