"""Train on subjects drawn with replacement, and test on the rest."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pandas as pd

from peaksift import Fold, Range, Validator, has_classes


class Bootstrap(Validator):
    """The out-of-bag bootstrap, stratified by class.

    Each fit sees about 63% of the subjects, so the score errs low, more so than that of `kfold`.

    repeats
        How many times to draw the subjects.
    """

    def __init__(self, repeats: Annotated[int, Range(1, 10_000)] = 25) -> None:
        self.repeats = repeats

    def split(self, y: pd.Series, subject: pd.Series, rng: np.random.Generator) -> Iterator[Fold]:
        codes, names = pd.factorize(subject)
        stratum = np.zeros(len(names), int)
        if has_classes(y):
            np.maximum.at(stratum, codes, y.array.codes)
        for repeat in range(self.repeats):
            counts = np.zeros(len(names), int)
            for members in (np.flatnonzero(stratum == kind) for kind in np.unique(stratum)):
                # Someone of each class must be left to test on.
                while len(set(drawn := rng.choice(members, len(members)))) == len(members) > 1:
                    pass
                np.add.at(counts, drawn, 1)
            rows = np.arange(len(codes))
            yield Fold(np.repeat(rows, counts[codes]), rows[counts[codes] == 0], repeat)
