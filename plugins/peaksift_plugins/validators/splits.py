"""Cross-validation, a single split, and a lockbox. All of them keep subjects whole."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import (
    Fold,
    Incompatible,
    InputError,
    Range,
    Validator,
    has_classes,
    subject_folds,
    warn,
)

_MOST_LEFT_OUT = 5_000


class KFold(Validator):
    """Stratified k-fold cross-validation over the subjects.

    folds
        The number of parts, each of which is held out once. It is lowered, with a warning, if a
        class has fewer subjects.
    repeats
        How often to repeat this with new folds.
    """

    def __init__(
        self, folds: Annotated[int, Range(2)] = 10, repeats: Annotated[int, Range(1, 10_000)] = 1
    ) -> None:
        self.folds = folds
        self.repeats = repeats

    def split(self, y: pd.Series, subject: pd.Series, rng: np.random.Generator) -> Iterator[Fold]:
        folds = self._possible_folds(y, subject)
        for repeat in range(self.repeats):
            yield from _each_held_out(subject_folds(y, subject, folds, rng), repeat)

    def _possible_folds(self, y: pd.Series, subject: pd.Series) -> int:
        codes = pd.factorize(subject)[0]
        whose, fewest = "The data", codes.max() + 1
        if has_classes(y):
            sizes = {label: len(np.unique(codes[y.array == label])) for label in y.unique()}
            smallest = min(sizes, key=sizes.__getitem__)
            whose, fewest = f"The class '{smallest}'", sizes[smallest]
        if fewest >= self.folds:
            return self.folds
        folds = max(2, int(fewest))
        warn(f"{whose} has only {fewest} subjects, so {folds} folds were used, not {self.folds}.")
        return folds


class LeaveOneOut(Validator):
    """Leave-one-out cross-validation: each subject is held out once.

    It takes at most 5,000 subjects. Its intervals are less reliable than those of `kfold`.
    """

    def split(self, y: pd.Series, subject: pd.Series, rng: np.random.Generator) -> Iterator[Fold]:
        codes, names = pd.factorize(subject)
        if len(names) > _MOST_LEFT_OUT:
            raise Incompatible(
                f"loo takes at most {_MOST_LEFT_OUT:,} subjects, not {len(names):,}: its cost "
                "grows with their square. Use validator=kfold."
            )
        return _each_held_out(codes, 0)


class Holdout(Validator):
    """One stratified split of the subjects into a training and a test part.

    test_size
        The share of the subjects that is held out.
    refit
        Fit the reported panel and the saved model again on all the data. With false they are the
        training part's own, as in papers that report a single split.
    """

    def __init__(
        self, test_size: Annotated[float, Range(0, 1, exclusive=True)] = 0.25, refit: bool = True
    ) -> None:
        self.test_size = test_size
        self.refit = refit

    def split(self, y: pd.Series, subject: pd.Series, rng: np.random.Generator) -> Iterator[Fold]:
        codes = pd.factorize(subject.to_numpy())[0]
        stratum = np.zeros(codes.max() + 1, int)
        if has_classes(y):
            # A subject counts under its last class, so that every class reaches both parts.
            np.maximum.at(stratum, codes, y.array.codes)
        is_held = np.zeros(len(stratum), dtype=bool)
        for kind in np.flatnonzero(np.bincount(stratum)):
            members = rng.permutation(np.flatnonzero(stratum == kind))
            size = min(max(1, round(self.test_size * len(members))), len(members) - 1)
            is_held[members[:size]] = True
        yield Fold(np.flatnonzero(~is_held[codes]), np.flatnonzero(is_held[codes]))

    def refits(self) -> bool:
        return self.refit


class External(KFold):
    """A second file (a lockbox) that the final model scores once, beside a cross-validation.

    A lockbox that shares subjects or rows with the training data is refused.

    path, metadata
        The file, laid out like the training file, and its sample sheet.
    folds, repeats
        As in `kfold`, for the cross-validation of the training file.
    """

    def __init__(
        self,
        path: str | None = None,
        metadata: str | None = None,
        folds: Annotated[int, Range(2)] = 10,
        repeats: Annotated[int, Range(1, 10_000)] = 1,
    ) -> None:
        super().__init__(folds, repeats)
        self.path = path
        self.metadata = metadata

    def lockbox(self) -> tuple[Path, Path | None]:
        if self.path is None:
            raise InputError("validator=external needs the lockbox file: set validator.path.")
        sheet = Path(self.metadata).expanduser() if self.metadata else None
        return Path(self.path).expanduser(), sheet


class LeaveOut(Validator):
    """Each site, or each batch, is held out whole in turn.

    A subject with samples in the held-out one is left out of that fold's training too.

    by
        Whether to hold out each `data.site` or each `data.batch`.
    """

    def __init__(self, by: Literal["site", "batch"] = "site") -> None:
        self.by = by

    def split(
        self,
        y: pd.Series,
        subject: pd.Series,
        rng: np.random.Generator,
        site: pd.Series | None = None,
        batch: pd.Series | None = None,
    ) -> Iterator[Fold]:
        groups, other = (site, "batch") if self.by == "site" else (batch, "site")
        if groups is None or groups.nunique() < 2:
            raise Incompatible(
                f"leave_out needs samples of two or more in data.{self.by}. Name that column, or "
                f"set validator.by={other}."
            )
        for name in groups.unique():
            is_held = (groups == name).to_numpy()
            train = np.flatnonzero(~subject.isin(subject[is_held]))
            if y.iloc[train].nunique() < min(2, y.nunique()):
                raise Incompatible(
                    f"Without the {self.by} '{name}' and its subjects, too little is left to learn "
                    "from: one outcome only, or no sample. Use validator=kfold."
                )
            yield Fold(train, np.flatnonzero(is_held))


def _each_held_out(fold_of: np.ndarray, repeat: int) -> Iterator[Fold]:
    for fold in range(fold_of.max() + 1):
        yield Fold(np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold), repeat)
