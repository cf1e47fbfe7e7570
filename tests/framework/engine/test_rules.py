"""The six rules that the core enforces."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift import Classifier, Fold, Incompatible, InputError, Normalizer, Preprocessor, Selector
from tests.support import cohort

VALIDATORS = ["kfold", "loo", "holdout"]


@pytest.fixture
def spies(install):
    """Steps that note every subject they learn from, and fail if asked about one as if new."""
    fits, asked = [], []

    class Remembering:
        def remember(self, X):
            self.seen_ = sorted({name.split("/")[0] for name in X.index})
            fits.append(set(self.seen_))

        def check(self, X):
            now = {name.split("/")[0] for name in X.index}
            # Either the training rows on their way to the next step, or strangers only.
            assert now <= set(self.seen_) or not now & set(self.seen_)
            asked.append(now - set(self.seen_))

    class Table(Remembering):
        def learn(self, X):
            self.remember(X)

        def apply(self, X):
            self.check(X)
            return X

    class SpySelector(Remembering, Selector):
        def select(self, X, y, subject):
            assert [name.split("/")[0] for name in X.index] == subject.tolist()
            self.remember(X)
            return X.var().nlargest(3)

    class SpyClassifier(Remembering, Classifier):
        def learn(self, X, y):
            self.remember(X)

        def probabilities(self, X):
            self.check(X)
            return np.tile(self.prior_, (len(X), 1))

    install(spy=type("SpyPreprocessor", (Table, Preprocessor), {}))
    install(spy=type("SpyNormalizer", (Table, Normalizer), {}))
    install(spy=SpySelector)
    install(spy=SpyClassifier)
    return fits, asked


@pytest.mark.parametrize("validator", VALIDATORS)
def test_no_fit_sees_a_held_out_subject(run_on, spies, validator):
    data = cohort(subjects=20, rows_each=3)
    ids = data.annotations["subject"] + "/" + data.features.index
    data = peaksift.Dataset(
        *(t.set_axis(ids) for t in (data.features, data.outcome, data.annotations))
    )
    groups = ("preprocessor", "normalizer", "batch", "reducer", "selector", "classifier")
    result = run_on(data, f"validator={validator}", "permutations=2", *(f"{g}=spy" for g in groups))
    fits, asked = spies
    everyone = set(data.annotations["subject"])
    for _, fold in result.predictions.groupby("fold"):
        assert fits.count(everyone - set(fold["subject"])) >= len(groups)
        assert set(fold["subject"]) in asked
    assert fits.count(everyone) == len(groups)  # the final fit alone


@pytest.mark.parametrize("rows_each", [1, 3])
@pytest.mark.slow
def test_noise_scores_at_chance_and_is_unstable(run_on, rows_each):
    found = [
        run_on(
            cohort(60, 5000, rows_each, seed=seed),
            "selector=univariate",
            "selector.k=50",
            "sizes=[]",
        )
        for seed in range(4)
    ]
    # One AUC on 60 subjects has an SD near 0.09; a leak would give 0.99.
    assert np.mean([result.metrics["auc"] for result in found]) == pytest.approx(0.5, abs=0.14)
    assert max(abs(result.metrics["stability"]) for result in found) < 0.03
    assert found[0].selection["frequency"].max() >= 0.9


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("validator", VALIDATORS)
def test_an_empty_panel_has_auc_one_half(run_on, validator, classes):
    result = run_on(
        cohort(31, classes=classes), f"validator={validator}", "selector=univariate", "selector.k=0"
    )
    assert result.panel == []
    assert result.metrics["auc_low"] < result.metrics["auc"] == 0.5 < result.metrics["auc_high"]


def test_an_empty_panel_predicts_the_training_mean(run_on):
    data = cohort(12, classes=0)
    result = run_on(data, "validator=loo", "selector=univariate", "selector.k=0")
    others = (data.outcome.sum() - data.outcome) / 11
    np.testing.assert_allclose(result.predictions["predicted"], others)


def test_a_coin_does_not_win_by_leave_one_out(run_on, install):
    """Dividing out the prior would rank a model that ignores it perfectly, by the prior alone."""

    class Coin(Classifier):
        def learn(self, X, y):
            pass

        def probabilities(self, X):
            return np.full((len(X), 2), 0.5)

    install(coin=Coin)
    assert (
        run_on(cohort(), "validator=loo", "selector=none", "classifier=coin").metrics["auc"] == 0.5
    )


def test_replicates_are_averaged_after_normalisation_and_counted_once(run_on):
    data = cohort(20, rows_each=3, effect=2, key="specimen")
    data = replace(data, features=np.exp(data.features))
    means = np.log(data.features).groupby(data.annotations["specimen"], sort=False).mean()
    outcome = data.outcome.groupby(data.annotations["specimen"], sort=False).first()
    by_core = run_on(data, "normalizer=log", "selector=univariate")
    by_hand = run_on(peaksift.Dataset(means, outcome), "selector=univariate")
    pd.testing.assert_frame_equal(by_core.predictions, by_hand.predictions)
    assert by_core.warnings == []
    pd.testing.assert_frame_equal(by_core.model.predict(data), by_hand.model.predict(means))


def test_replicates_with_two_outcomes_are_refused(run_on):
    data = cohort(20)
    data.annotations["specimen"] = np.repeat(np.arange(10), 2).astype(str)
    with pytest.raises(InputError, match=r"data.subject instead"):
        run_on(data)


def test_a_validator_that_splits_a_subject_is_stopped(run_on, install):
    class ByRow(peaksift.Validator):
        def split(self, y, subject, rng):
            yield Fold(np.arange(0, len(y), 2), np.arange(1, len(y), 2))

    install(by_row=ByRow)
    with pytest.raises(TypeError, match=r"by_row.*keep subjects whole"):
        run_on(cohort(rows_each=2), "validator=by_row")


@pytest.mark.slow
def test_n_jobs_changes_nothing(run):
    words = ("data.samples=30", "error_model=multiplicative", "classifier=random_forest", "draws=2")
    words += ("classifier.trees=10",)
    one, two = (
        run(*words, "validator.folds=3", "halves=2", "permutations=2", f"n_jobs={n}")
        for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one.predictions, two.predictions, check_exact=True)
    pd.testing.assert_frame_equal(one.selection, two.selection, check_exact=True)
    assert one.metrics == two.metrics


def test_runs_share_their_folds_until_the_seed_changes(run_on):
    def folds(*words):
        return run_on(cohort(), *words).predictions[["sample", "fold"]]

    assert folds("selector=none").equals(folds("selector=univariate", "normalizer=standard"))
    assert not folds("selector=none").equals(folds("selector=none", "seed=1"))


def test_impossible_pairings_are_refused_with_the_reason(run_on):
    with pytest.raises(Incompatible, match="logistic needs classes"):
        run_on(cohort(classes=0), "classifier=logistic")
    with pytest.raises(Incompatible, match=r"log needs positive values, but 'f\d' is -.* 'row"):
        run_on(cohort(), "normalizer=log")
