"""From a peak table and its covariates to probabilities, estimates or risks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from peaksift.contract.classifier import Classifier, outputs_for, prior_for
from peaksift.outcomes.calibration.refits import Recalibration
from peaksift.outcomes.kind import OutcomeKind
from peaksift.pipeline.covariates import Coding, coded, usual_covariates
from peaksift.pipeline.rows import Rows


@dataclass(frozen=True)
class Predictor:
    """The fitted steps after the selection."""

    kind: OutcomeKind
    # What is predicted with no feature and no covariate: the training prior, or mean.
    baseline: np.ndarray
    covariates: Coding | None
    # The covariates' own model, which is what an empty panel predicts.
    clinical: Classifier | None
    # The selector itself where that is a model; None for an empty panel.
    classifier: Classifier | None
    # Weighs the classifier's score beside the covariates, if the classifier cannot take them.
    combiner: Classifier | None
    # From `peaksift adapt`.
    recalibration: Recalibration | None = None

    @property
    def last(self) -> Classifier | None:
        """The step that gives the outputs; None for an empty panel."""
        return self.combiner or self.classifier

    @property
    def prior(self) -> np.ndarray:
        """The prior that is built into the outputs."""
        if self.recalibration is not None:
            return self.recalibration.prior
        prior = None if self.last is None else prior_for(self.last, self.kind.labels)
        return self.baseline if prior is None else prior

    def outputs(self, table: Rows) -> np.ndarray:
        if self.classifier is None:
            return self.clinical_outputs(table)
        return self.outputs_given(table.X, coded(self.covariates, table.covariates))

    def outputs_given(self, X: pd.DataFrame, covariates: pd.DataFrame | None) -> np.ndarray:
        """From covariates that are coded already."""
        labels = self.kind.labels
        if self.classifier is None:
            assert self.clinical is not None and covariates is not None
            return outputs_for(self.clinical, covariates, labels)
        outputs = outputs_for(self.classifier, X, labels, covariates)
        if self.combiner is not None and covariates is not None:
            terms = combiner_terms(self.kind, covariates, outputs)
            outputs = outputs_for(self.combiner, terms, labels)
        if self.recalibration is not None:
            outputs = self.kind.recalibrated(outputs, self.recalibration)
        return outputs

    def clinical_outputs(self, table: Rows) -> np.ndarray:
        """What is known without any feature."""
        covariates = coded(self.covariates, table.covariates)
        if self.clinical is not None and covariates is not None:
            return outputs_for(self.clinical, covariates, self.kind.labels)
        return self.kind.from_means(np.tile(self.baseline, (len(table.X), 1)))

    def panel_terms(self, X: pd.DataFrame) -> np.ndarray:
        """The score of a peak table's rows, as if all had the usual covariates."""
        covariates = coded(self.covariates, usual_covariates(self.covariates, X.index))
        return self.kind.as_terms(self.outputs_given(X, covariates), 1e-300)

    def padded(self, members: pd.DataFrame) -> pd.DataFrame:
        """A selector that is its own classifier asks for all its columns, but uses its panel."""
        if self.classifier is None or self.classifier.needs.whole_table:
            return members
        return members.reindex(columns=self.classifier.features_, fill_value=1.0)


def combiner_terms(
    kind: OutcomeKind, covariates: pd.DataFrame, outputs: np.ndarray
) -> pd.DataFrame:
    """The table that the combiner weighs."""
    scores = pd.DataFrame(kind.as_terms(outputs), covariates.index)
    return covariates.join(scores.add_prefix("(panel's score) "))
