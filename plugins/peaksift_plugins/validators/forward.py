"""Train on earlier injections, and test on later ones."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pandas as pd

from peaksift import Fold, Incompatible, Range, Validator


class ForwardInTime(Validator):
    """Each stretch of the run is predicted by a model of the injections before it.

    It needs `data.order`, and shows what drift costs. Where the order restarts in each batch, the
    batches follow each other as in the file. A tested subject's earlier samples do not train.

    start
        The share of the run that only ever trains.
    folds
        The number of stretches that the rest is cut into.
    """

    def __init__(
        self,
        start: Annotated[float, Range(0, 1, exclusive=True)] = 0.5,
        folds: Annotated[int, Range(1, 10_000)] = 3,
    ) -> None:
        self.start = start
        self.folds = folds

    def split(
        self,
        y: pd.Series,
        subject: pd.Series,
        rng: np.random.Generator,
        order: pd.Series,
        batch: pd.Series | None = None,
    ) -> Iterator[Fold]:
        if order.isna().any():
            raise Incompatible("forward needs every sample's place in the run. Fill in data.order.")
        restarts = batch is not None and order.duplicated().any()
        within = pd.factorize(batch)[0] if restarts else np.zeros(len(order))
        # Injections with one place stay on one side.
        place = np.unique(np.column_stack([within, order]), axis=0, return_inverse=True)[1].ravel()
        places = np.arange(place.max() + 1)
        for stretch in filter(
            len, np.array_split(places[int(self.start * len(places)) :], self.folds)
        ):
            is_tested = np.isin(place, stretch)
            train = np.flatnonzero((place < stretch[0]) & ~subject.isin(subject[is_tested]))
            if y.iloc[train].nunique() < 2:
                raise Incompatible(
                    "The early injections have one outcome only, or none of other subjects, so "
                    "there is nothing to learn from. Raise validator.start, or use validator=kfold."
                )
            yield Fold(train, np.flatnonzero(is_tested))
