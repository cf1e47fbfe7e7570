"""Plugins written with scikit-learn's habits work rightly or are refused."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from peaksift import Classifier, Normalizer, Selector
from peaksift.testing import check_method
from tests.support import cohort

BRIEF = ("validator.folds=4", "halves=0")


@pytest.mark.parametrize("inherits", [True, False])
def test_a_step_that_overrides_fit_sees_only_training_rows(run_on, install, inherits):
    seen = []

    class Centre(Normalizer):
        def fit(self, X, y=None, **context):
            seen.append(len(X))
            self.mean_ = X.mean()
            return super().fit(X, y, **context) if inherits else self

        def apply(self, X):
            return X - self.mean_

    install(centre=Centre)
    run_on(cohort(40), "preprocessor=none", "normalizer=centre", "selector=none", *BRIEF)
    assert seen == [30] * 4 + [40]
    check_method(Centre())


def test_a_whole_scikit_learn_transformer_works(run_on, install):
    class Centre(Normalizer):
        def fit(self, X, y=None):
            self.mean_ = X.to_numpy().mean(axis=0)
            return self

        def transform(self, X):
            return X.to_numpy() - self.mean_

    install(centre=Centre)
    assert run_on(cohort(effect=3), "normalizer=centre", *BRIEF).metrics["auc"] > 0.95
    check_method(Centre())


def test_a_step_that_learns_while_it_applies_gets_the_red_box(run_on, install):
    class Centre(Normalizer):
        def apply(self, X):
            return X - X.mean()

    install(centre=Centre)
    (warning,) = run_on(cohort(), "normalizer=centre", "selector=none", *BRIEF).warnings
    assert "leak into each other" in warning


def test_a_selector_that_overrides_fit_is_refused(run_on, install):
    class Own(Selector):
        def fit(self, X, y=None, **context):
            self.selected_ = list(X.columns[:2])
            return self

    install(own=Own)
    with pytest.raises(TypeError, match="Write select"):
        run_on(cohort(), "selector=own", *BRIEF)
    with pytest.raises(AssertionError, match="Write select"):
        check_method(Own())


class Wrapped(Classifier):
    def learn(self, X, y):
        self.model_ = LogisticRegression().fit(X / X.std(), y)
        self.spread_ = X.std()

    def probabilities(self, X):
        return self.model_.predict_proba(X / self.spread_)


@pytest.mark.parametrize("classes", [2, 3])
def test_probabilities_in_sorted_order_are_refused(run_on, install, classes):
    install(wrapped=Wrapped)
    with pytest.raises(TypeError, match="order of labels_"):
        run_on(cohort(effect=2, classes=classes), "selector=none", "classifier=wrapped", *BRIEF)
    with pytest.raises(AssertionError, match="order of labels_"):
        check_method(Wrapped())


def test_named_columns_are_put_in_order_and_a_poor_model_is_no_fault(run_on, install):
    class Named(Wrapped):
        def probabilities(self, X):
            return pd.DataFrame(super().probabilities(X), columns=self.model_.classes_)

    class Poor(Classifier):
        def learn(self, X, y):
            pass

        def probabilities(self, X):
            return np.eye(2)[(X["f0"] < 1).astype(int)]

    install(named=Named, poor=Poor)
    data, words = cohort(effect=2), ("selector=none", *BRIEF)
    assert run_on(data, "classifier=named", *words).metrics["auc"] > 0.9
    assert run_on(data, "classifier=poor", *words).metrics["auc"] < 0.3


@pytest.mark.parametrize("kind", [bool, int])
def test_a_mask_selects_what_is_true(run_on, install, kind):
    class Masked(Selector):
        def select(self, X, y):
            return (X.var().rank(ascending=False) <= 2).astype(kind)

    install(masked=Masked)
    assert run_on(cohort(effect=4), "selector=masked", *BRIEF).panel == ["f0", "f1"]
    check_method(Masked())
