"""A saved model, as programs use it."""

from collections.abc import Mapping
from os import PathLike

import pandas as pd

from peaksift.applying.predicting import predict_samples
from peaksift.applying.request import Request
from peaksift.datasets.dataset import Dataset
from peaksift.jobs.validating import Assessment, validate_model
from peaksift.model.final import FinalModel
from peaksift.storage.model_file import read_model


class Model(FinalModel):
    """A run's steps as they were fitted, as `Result.model` and `load_model` give them.

    features, panel
        The columns that it was trained on, and those that were selected.
    guesses, predictors
        What it predicts with where no panel was shown; and the panel, or else these.
    labels
        The classes, the positive one last; None for any other outcome.
    cut
        The probability above which a sample is called positive; None calls the likeliest class.
        For more than two classes it lists their shares, and the one most above its share is called.
    """

    def predict(
        self,
        data: str | PathLike[str] | pd.DataFrame | Dataset | Mapping[str, pd.DataFrame],
        *words: str,
    ) -> pd.DataFrame:
        """One row per specimen: `sample`, `predicted`, `p_<class>`, `outside_training`, `score`.

        A sample that the model has no grounds to call gets no prediction, but a `reason`.
        A survival model gives `risk`, the log hazard ratio, in place of the second and third.
        A file is read as in `peaksift predict`, with any `data.KEY=VALUE` as `words`.
        Of a DataFrame, only the features and covariates are taken, by name: pass a file or a
        `Dataset` to name replicates, batches or QCs.
        A model of several assays also takes a table for each block, joined by their indexes.
        """
        return predict_samples(self, Request.of(data, words, None, None))

    def validate(
        self,
        data: str | PathLike[str] | pd.DataFrame | Dataset,
        *words: str,
        labels: Mapping[str, str] | None = None,
        match: str | PathLike[str] | None = None,
        out: str | PathLike[str] | None = None,
    ) -> Assessment:
        """Score this model, untouched, on a labelled cohort, as `peaksift validate` does.

        `words` are `data.KEY=VALUE` and the command's other keys. Only `out` writes files.
        The result has `metrics`, `verdict`, `predictions`, `replication`, `warnings` and `out`.
        """
        return validate_model(self, Request.of(data, words, labels, match), out)


def load_model(path: str | PathLike[str]) -> Model:
    """Open the model of a run folder, or a model.zip. No code from the file is run."""
    return Model(**vars(read_model(path)))
