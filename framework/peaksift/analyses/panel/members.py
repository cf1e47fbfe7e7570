"""members.csv: whether each member of the panel differs, and what could replace it.

`members.csv` says of each member whether it `differs` (q ≤ 0.05), and which features it is
`replaceable_by`. Such a feature, put in its place in a regression on the panel, gives back over
half of what the member added, and the data favour the member by less than 20 to 1. The three that
are most like it are named.
"""

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs, TableFile
from peaksift.analyses.differences import DIFFERS
from peaksift.datasets.scales import logs_where
from peaksift.fitting.fit import Fit
from peaksift.outcomes.kinds import kind_of

# A swap does about as well if the data favour the member by less than 20 to 1.
_AS_GOOD = np.log(20)
_MOST_MEMBERS, _MOST_EACH, _CELLS_AT_ONCE = 100, 3, 4_000_000
_BETWEEN = "; "


def _analyse(run: FittedRun) -> Outputs:
    final = run.first.final
    if not (panel := final.model.panel) or not final.model.selection.last:
        return Outputs()
    q = run.tables["differences"].set_index("feature")["q_value"].reindex(panel).to_numpy()
    table = pd.DataFrame({"feature": panel, "differs": q <= DIFFERS, "q_value": q})
    # With few subjects for each member, any swap would fit as well.
    if len(panel) <= min(_MOST_MEMBERS, final.table.subjects.count - 5):
        table["replaceable_by"] = [_BETWEEN.join(names) for names in substitutes(final)]
    return Outputs({"members": table})


def substitutes(final: Fit) -> list[list[str]]:
    """For each member, the features that give back most of what a regression loses without it.

    Those that are most like the member come first.
    """
    table, at = final.table, final.table.X.columns.get_indexer(final.model.panel)
    known = table.adjustment(final.covariates)
    base = np.linalg.qr(
        np.column_stack([np.ones(len(table.X)), *([] if known is None else [known])])
    )[0]
    values = table.X.to_numpy(float)

    def beyond(columns: np.ndarray) -> np.ndarray:
        return np.asarray(columns - base @ (base.T @ columns))

    def scaled(columns: np.ndarray) -> np.ndarray:
        part = logs_where(values[:, columns], table.is_linear[columns])
        return beyond(((part - part.mean(axis=0)) / part.std(axis=0).clip(1e-12)).clip(-3, 3))

    members, outcome = scaled(at), beyond(kind_of(table.y).columns(table.y))
    # One row's worth of ridge keeps members that add up to a constant apart.
    inverse = np.linalg.inv(members.T @ members + np.eye(len(at)))
    slopes, own = inverse @ (members.T @ outcome), np.diag(inverse)[:, None]
    left = outcome - members @ slopes
    lost = np.square(slopes).sum(axis=1)[:, None] / own
    rank = np.linalg.matrix_rank(outcome)
    per_unit = (table.subjects.count - len(at) - 1) * rank / 2 / max(np.square(left).sum(), 1e-300)
    likeness = np.empty((len(at), values.shape[1]))
    for columns in np.array_split(np.arange(values.shape[1]), -(-values.size // _CELLS_AT_ONCE)):
        others = scaled(columns)
        cross = members.T @ others
        shares = inverse @ cross
        # Each feature's length, and its link with the outcome, once a member has gone.
        length = np.square(others).sum(axis=0) + 1 - (cross * shares).sum(axis=0) + shares**2 / own
        link = others.T @ left + (shares / own)[:, :, None] * slopes[:, None, :]
        gained = np.square(link).sum(axis=2) / length
        is_as_good = ((lost - gained) * per_unit < _AS_GOOD) & (gained > lost / 2)
        likeness[:, columns] = np.where(is_as_good, shares**2 / own / length, -1)
    likeness[:, at] = -1
    best = np.argsort(-likeness, axis=1, kind="stable")[:, :_MOST_EACH]
    return [table.X.columns[b[row[b] >= 0]].tolist() for b, row in zip(best, likeness, strict=True)]


def role_columns(
    table: pd.DataFrame, features: pd.Series, most: int = _MOST_EACH
) -> dict[str, list[str]]:
    own = table.set_index("feature").loc[features]
    columns = {"Differs": ["yes" if differs else "no" for differs in own["differs"]]}
    if "replaceable_by" in own:
        columns["Could be replaced by"] = [
            _BETWEEN.join(text.split(_BETWEEN)[:most]) or "none"
            for text in own["replaceable_by"].fillna("")
        ]
    return columns


ANALYSIS = Analysis(
    _analyse, tables={"members": TableFile(("feature", "replaceable_by").__contains__)}
)
