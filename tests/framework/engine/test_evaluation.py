"""What a run does beyond its folds: draws, permutations, lockboxes, and steps with extras."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import peaksift
from peaksift import Classifier, InputError, Preprocessor, Section, Selector
from peaksift.config.composition import build_study, compose_config
from peaksift.engine.evaluation import evaluate
from peaksift.inputs.loading import load_inputs
from tests.support import SMALL, cohort


def test_draws_keep_every_metric_but_only_the_first_predictions(run):
    one, many = run(*SMALL), run(*SMALL, "draws=5")
    draws = pd.read_csv(many.out / "draws.csv")
    assert draws["auc"].nunique() > 1
    assert draws["auc"][0] == pytest.approx(one.metrics["auc"])
    assert json.loads(draws["panel"][0]) == one.panel == many.panel
    assert many.predictions.equals(one.predictions)
    interval = stats.t.interval(0.95, 4, draws["error"].mean(), draws["error"].sem())
    bounds = many.metrics["error_low"], many.metrics["error_high"]
    assert bounds == pytest.approx(np.clip(interval, 0, 1))


def test_drawing_the_same_subjects_again_does_not_narrow_the_interval(run_on):
    words = ("selector=none", "validator.folds=3")
    one, many = (run_on(cohort(), *words, f"draws={draws}").metrics for draws in (1, 20))
    assert many["auc_high"] - many["auc_low"] >= one["auc_high"] - one["auc_low"]


@pytest.mark.figures
def test_a_faulty_illustration_costs_no_result(run, install):
    class Clumsy(Selector):
        def __init__(self, early: bool = False):
            self.early = early

        def select(self, X, y):
            return X.var().nlargest(2)

        def sections(self, X, y, panel):
            return ["text"] if self.early else [Section("Mine", draw=lambda figure: 1 / 0)]

    install(clumsy=Clumsy)
    assert "could not be drawn: Zero" in (
        run(*SMALL, "selector=clumsy").out / "report.html"
    ).read_text("utf-8")
    (warning,) = run(*SMALL, "selector=clumsy", "selector.early=true").warnings
    assert "sections() must return a list of peaksift.Section" in warning


def test_true_and_false_selections_are_counted(run_on):
    data = replace(cohort(effect=3), markers=["f0", "f1", "f7"])
    metrics = run_on(data, "selector=univariate", "selector.k=2").metrics
    assert (metrics["true_selected"], metrics["false_selected"], metrics["stability"]) == (2, 0, 1)


def test_a_strong_signal_gets_the_smallest_p_value(run_on):
    result = run_on(cohort(effect=3), "selector=none", "validator.folds=3", "permutations=19")
    assert result.metrics["p_value"] == 1 / 20


@pytest.mark.slow
def test_p_values_of_noise_are_near_uniform(install):
    class Noise(peaksift.DataSource):
        def load(self, rng):
            return cohort(20, 3, rows_each=2, classes=0, seed=rng.integers(2**31))

    install(noise=Noise)
    words = [
        "data=noise",
        "selector=none",
        "preprocessor=none",
        "validator.folds=2",
        "permutations=9",
    ]
    study = build_study(compose_config(words))
    studies = [replace(study, seed=seed) for seed in range(60)]
    p = np.array([evaluate(each, load_inputs(each)).metrics["p_value"] for each in studies])
    counts = np.bincount((np.rint(p * 10).astype(int) - 1) // 2, minlength=5)
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("classes", [2, 0])
def test_only_a_confounded_batch_is_warned_of(run_on, classes):
    data = cohort(80, classes=classes)
    data.annotations["batch"] = np.random.default_rng(0).choice(list("abcd"), 80)
    assert run_on(data, "selector=none").warnings == []
    data.annotations["batch"] = (data.outcome.cat.codes if classes else data.outcome) > 0
    data.annotations["batch"] ^= np.arange(80) < 8
    assert "batch is confounded" in run_on(data, "selector=none").warnings[0]


def test_the_plate_warning_heads_terminal_and_report(cli, shared, tmp_path):
    status, said = cli(
        "data=table",
        f"data.path={shared}/data/hilic_tifnif.xlsx",
        f"data.metadata={shared}/data/hilic_tifnif.samples.csv",
        *("data.target=class", "data.subject=subject", "data.batch=plate", r"data.features=GP\d+"),
        "out=run",
    )
    assert status == 0
    assert "WARNING: The batch is confounded" in said
    report = (tmp_path / "run/report.html").read_text("utf-8")
    assert report.index("batch is confounded") < report.index("<h2")


def test_ovarian_replicates_are_averaged(run, shared):
    sheet = shared / "data/glycowork_ovarian.samples.csv"
    result = run(
        *("data=table", f"data.path={shared}/data/glycowork_ovarian.csv", f"data.metadata={sheet}"),
        *("data.target=class", "data.specimen=subject", "selector=none", "validator.repeats=3"),
    )
    assert len(result.predictions) == 3 * pd.read_csv(sheet)["subject"].nunique()
    # The data's own notes give 0.84 by subject, and 0.94 if replicates leak.
    assert result.metrics["auc"] == pytest.approx(0.84, abs=0.05)


def test_qc_rows_reach_only_steps_that_ask_for_them(run_on, install):
    seen = {"asks": set(), "plain": set()}

    class Asks(Preprocessor):
        def learn(self, X, qc):
            seen["asks"].add(int(qc.sum()))

        def apply(self, X):
            return X

    class Plain(peaksift.Normalizer):
        def learn(self, X):
            seen["plain"] |= set(X.index)

        def apply(self, X):
            return X

    install(asks=Asks, plain=Plain)
    data = cohort(44)
    data.annotations["qc"] = np.arange(44) < 4
    data = replace(data, outcome=data.outcome.mask(data.annotations["qc"]))
    result = run_on(data, "preprocessor=asks", "normalizer=plain", "permutations=1")
    assert seen["asks"] == {4}
    assert seen["plain"] == set(result.predictions["sample"]) == set(data.features.index[4:])


def test_made_features_are_counted_under_their_final_names(run_on, install):
    class Drifting(Preprocessor):
        makes_features = True

        def learn(self, X):
            self.tag_ = f"@{X.to_numpy().sum():.6f}"

        def apply(self, X):
            return X.add_suffix(self.tag_)

        def match(self, final):
            return {name + self.tag_: name + final.tag_ for name in self.features_}

    class Vote(Selector):
        def select(self, X, y):
            return X.var().nlargest(3)

        def combine(self, folds, names, X, y):
            renamed = [
                n[name] for fold, n in zip(folds, names, strict=True) for name in fold.selected_
            ]
            return pd.Series(renamed).value_counts().head(2)

        def metrics(self):
            return {"inner_error": 0.25, "auc": 2.0}

        def sections(self, X, y, panel):
            return [Section("Votes", table=X[panel].head(3), file="../votes")]

    install(drifting=Drifting, vote=Vote)
    result = run_on(cohort(effect=5), "preprocessor=drifting", "selector=vote")
    chosen = result.selection[result.selection["in_panel"]]
    assert len(result.selection) == 8
    assert sorted(name[:2] for name in result.panel) == ["f0", "f1"]
    assert chosen["frequency"].tolist() == [1, 1]
    assert chosen["score"].tolist() == [10, 10]
    assert (result.metrics["inner_error"], result.metrics["auc"]) == (0.25, 1.0)
    assert pd.read_csv(result.out / "___votes.csv").columns.tolist() == result.panel


def test_a_selector_that_is_a_model_is_not_refitted(run_on, install):
    widths = []

    class Both(Selector, Classifier):
        def select(self, X, y):
            widths.append(X.shape[1])
            return X.var().nlargest(2)

        def probabilities(self, X):
            return np.tile(self.prior_, (len(X), 1))

    install(both=Both)
    for classifier in ("native", "both"):
        run_on(cohort(), "selector=both", f"classifier={classifier}")
    assert set(widths) == {8}


@pytest.fixture
def lockbox(run):
    def save(name, data):
        data.features.assign(group=data.outcome, **data.annotations).to_csv(name, index_label="id")

    def go(new, *words):
        save("train.csv", cohort(41, effect=1.5))
        save("new.csv", new)
        keys = ("data=table", "data.path=train.csv", "data.target=group", r"data.features=f\d")
        return run(*keys, "validator=external", "validator.path=new.csv", *words)

    return go


def strangers():
    data = cohort(24, effect=1.5, seed=1)
    ids = "new " + data.features.index
    parts = (data.features.iloc[:, ::-1], data.outcome, "new " + data.annotations)
    return peaksift.Dataset(*(part.set_axis(ids) for part in parts))


def test_a_lockbox_is_scored_by_the_final_model(lockbox):
    new = strangers()
    result = lockbox(new, "validator.repeats=2", "selector=univariate")
    expected = result.model.predict(new.features)
    pd.testing.assert_frame_equal(result.predictions[expected.columns], expected)
    assert result.metrics["error"] == pytest.approx(
        np.mean(expected["predicted"].to_numpy() != new.outcome)
    )
    assert (
        result.metrics["cv_error_min"]
        <= result.metrics["cv_error"]
        <= result.metrics["cv_error_max"]
    )
    assert len(pd.read_csv(result.out / "cv_predictions.csv")) == 2 * 41
    empty = lockbox(new, "selector=univariate", "selector.k=0").metrics
    assert empty["auc"] == empty["cv_auc"] == 0.5


def test_a_lockbox_that_the_model_has_seen_is_refused(lockbox):
    with pytest.raises(InputError, match="same values as training samples"):
        lockbox(cohort(41, effect=1.5))
    with pytest.raises(InputError, match="in both the training data and the lockbox"):
        lockbox(cohort(24, seed=1), "data.subject=subject")


def test_unusable_samples_are_left_out_and_counted(run_on):
    data = cohort(40, features=12)
    data.features.iloc[0], data.features.iloc[1], data.outcome.iloc[2] = np.nan, 0.0, np.nan
    result = run_on(data, "selector=none")
    assert len(result.predictions) == 37
    assert result.warnings == [
        "Left out 1 sample with no outcome: 'row2'.",
        "Left out 2 samples with no measured value: 'row0', 'row1'.",
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (cohort(classes=1), "one class only"),
        (cohort(5, classes=3), "'benign' has a single"),
        (cohort(3), "at least 4"),
    ],
)
def test_outcomes_that_cannot_be_validated_get_a_message(run_on, data, message):
    with pytest.raises(InputError, match=message):
        run_on(data)
