"""`adapt by=controls` takes whatever sets two labs' controls apart for the labs' own doing.

So it corrects only a move that is too large to be a difference between people: the typical feature
by more than 1.1 SD of the first lab's controls, or the panel's members by more than 2 SD as a root
mean square. In the public pairs of cohorts, the correction did harm at 0.8 and 1.5 SD, and mended
the calls at 1.2 and 2.3. The limits were set between these.

It refuses a file that seems to hold cases: a column has the label of another class, or parts the
corrected scores by half as much as the classes did; or those scores spread as two classes' would.
Where `data.target` names the outcome's column, the controls alone are used.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import InputError, name_list
from peaksift.messages.notices import collect_notices
from peaksift.model.final import FinalModel
from peaksift.model.new_samples import peak_table_of
from peaksift.pipeline.rows import Rows
from peaksift.tools import shell_word, t_test

_OF_FEATURES, _OF_MEMBERS = 1.1, 2.0
_BY_CHANCE, _MOST_LABELS, _FEWEST_EACH = 1e-3, 6, 3
_REMEDY = "Give the controls alone"


def require_a_clear_move(
    model: FinalModel, old: pd.DataFrame, new: pd.DataFrame, file: str
) -> None:
    """`old` and `new` are the controls' levels."""
    moves = abs(_on_own_scale(new, "level", old) - _on_own_scale(old, "level", old))
    moves = (moves / _on_own_scale(old, "sd", old)).replace(np.inf, np.nan).dropna()
    typical, of_members = moves.median(), moves.filter(model.predictors).pow(2).mean() ** 0.5
    if not (typical > _OF_FEATURES or of_members > _OF_MEMBERS):
        raise InputError(
            f"The controls of {file} differ from those of training by {typical:.1f} SD in the "
            "typical feature. Other people differ as much, and correcting that can ruin the calls. "
            "Use the model as it is, or adapt it by=bridge or by=outcome."
        )


def require_no_cases(
    adapted: FinalModel, data: Dataset, old: pd.DataFrame, new: pd.DataFrame, file: str
) -> None:
    with collect_notices():
        table = peak_table_of(adapted, data)
    labels, known = adapted.labels or [], adapted.development.scores
    # The last class against the first.
    scores = adapted.predictor.panel_terms(table.X)[:, -1]
    gap, spread = (np.inf, 0) if known is None else (np.ptp(known[0, :, -1]), known[1, 0, -1])
    for title, column in _labelled_columns(adapted, data, table).items():
        is_case = column.str.casefold().isin([label.casefold() for label in labels[1:]])
        # Any column may hold a 1, or a yes.
        is_worded = is_case & ~column.str.fullmatch(r"(?i)[\d.]+|y(es)?|true|.")
        if is_worded.any() or _parts_them(scores, column, table.subject, gap / 2):
            raise InputError(
                f"{file} seems to hold cases: its column '{title}' has "
                f"{name_list(column.unique())}. {_REMEDY}, or if that is the outcome, set "
                f"{shell_word(f'data.target={title}')}."
            )
    # The other lab may just be less precise, in all features.
    noise = np.fmax((_on_own_scale(new, "sd", old) / _on_own_scale(old, "sd", old)).median(), 1)
    free = table.subjects.count - 1
    least = max(spread**2 + gap**2 / 8, spread**2 * chdtri(free, _BY_CHANCE) / free)
    if gap > 2 * spread and scores.var(ddof=1) > noise**2 * least:
        raise InputError(
            f"{file} seems to hold cases: its scores spread {scores.std() / spread:.1f} times as "
            f"widely as the controls' did in training. {_REMEDY}, or add the outcome's column and "
            "name it in data.target."
        )


def _on_own_scale(levels: pd.DataFrame, key: str, old: pd.DataFrame) -> pd.Series:
    return levels[f"log_{key}"].where(old["is_linear"].astype(bool), levels[key])


def _labelled_columns(model: FinalModel, data: Dataset, table: Rows) -> pd.DataFrame:
    """By specimen, the file's columns of a few labels, other than the model's covariates."""
    if data.sample_info is None:
        return pd.DataFrame()
    units = data.annotations.get("specimen", data.features.index)
    about = data.sample_info.loc[data.features.index].groupby(np.asarray(units)).first()
    about = about.loc[table.X.index, ~about.columns.isin(list(model.predictor.covariates or ()))]
    return about.loc[:, about.nunique() <= _MOST_LABELS].astype(str)


def _parts_them(scores: np.ndarray, column: pd.Series, subject: np.ndarray, least: float) -> bool:
    for label in column.unique():
        is_one = (column == label).to_numpy()
        if min(is_one.sum(), (~is_one).sum()) >= _FEWEST_EACH:
            lead = scores[is_one].mean() - scores[~is_one].mean()
            if lead > least and t_test(scores[:, None], is_one, subject)[0] < _BY_CHANCE:
                return True
    return False
