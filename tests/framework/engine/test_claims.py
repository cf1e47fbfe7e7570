"""What a run claims, apart from what it predicts with; and panels that a lab can assay."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import peaksift
from peaksift import Dataset, InputError, collect_notices, create
from peaksift.fitting.fit import fit_model
from peaksift.fitting.preparing import Prepared
from peaksift.reports.verdict import verdict
from tests.support import cohort, table_file

QUICK = "validator.folds=3", "halves=1", "sizes=[]"


def intensities(name="in.csv", count=120, seed=0):
    """Twelve peaks under a dilution. The first marks the outcome, and the second copies it."""
    rng, y = np.random.default_rng(seed), np.arange(count) % 2
    logs = rng.normal(8, 0.3, (count, 12))
    logs[:, 0] += 0.5 * y
    logs[:, 1] = logs[:, 0] + rng.normal(0, 0.03, count)
    logs[:, 2] += 0.5 * y
    table = pd.DataFrame(np.exp(logs + rng.normal(0, 1, (count, 1)))).add_prefix("pk")
    table = table.assign(y=np.array(["control", "case"])[y], age=rng.integers(30, 80, count))
    table.rename(index=f"{seed}s{{}}".format).to_csv(name, index_label="sample")
    return pd.read_csv(name, index_col=0)


TABLE = "data=table", "data.path=in.csv", "data.target=y", *QUICK


def test_noise_gets_guesses_that_claim_nothing(cli, run):
    words = [*table_file("noise.csv", cohort(60, 30)), *QUICK]
    status, said = cli(*words, "out=a")
    summary = json.loads(Path("a/summary.json").read_text("utf-8"))
    assert status == 0 and said.lstrip().startswith("No marker was shown")
    assert summary["panel"] == summary["markers"] == [] and 0 < len(summary["guesses"]) <= 20
    found = run(*words, "out=a")
    assert found.guesses == summary["guesses"] and found.model.panel == []
    assert found.metrics["panel_size"] == 0 and "stability" not in found.metrics
    assert not found.selection["in_panel"].any() and not found.selection["frequency"].any()
    assert found.model.predict(cohort(60, 30, seed=1).features).iloc[:, 2].nunique() > 50
    assert 'class="verdict">No marker was shown' in Path("a/report.html").read_text("utf-8")
    assert "only a best guess" in cli("predict", "a", "noise.csv")[1]

    prior = run(*words, "selector.stand_ins=false")
    assert prior.guesses == [] and prior.metrics["auc"] == 0.5
    config = yaml.safe_load(Path("a/config.yaml").read_text("utf-8"))
    assert run("experiment=a/config.yaml").guesses == found.guesses
    config["selector"]["guess"] = False
    Path("old.yaml").write_text(yaml.safe_dump(config), "utf-8")
    assert run("experiment=old.yaml").metrics == found.metrics


def test_a_lucky_guess_is_no_claim_of_signal():
    metrics = {"auc": 0.8, "auc_low": 0.7, "auc_high": 0.9}
    assert "better than chance" in verdict(metrics, ["a"], 1)
    assert "may be luck" in verdict(metrics, [], 1)
    assert "better than chance" in verdict(metrics | {"p_value": 0.01}, [], 1, 99)


def test_a_panel_has_at_most_twenty_and_every_marker_is_listed(run_on):
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    X = pd.DataFrame(rng.normal(size=(200, 100))).add_prefix("f")
    X.iloc[:, :35] += y[:, None]
    data = Dataset(X, pd.Series(y).astype("category"), markers=list(X.columns[:35]))
    found = run_on(data, *QUICK)
    assert len(found.panel) == 20 and found.guesses == []
    assert set(found.markers) >= set(X.columns[:35]) >= set(found.panel)
    assert found.metrics["true_selected"] == 35
    assert "Sure markers outside the panel" in (found.out / "report.html").read_text("utf-8")
    assert len(run_on(data, *QUICK, "selector.size=30").panel) == 30


def test_each_member_says_whether_it_differs_and_what_could_replace_it(run):
    intensities()
    words = "normalizer=median_quotient", "selector=fixed", "selector.source=a paper"
    found = run(*TABLE, *words, "data.exclude=age", "selector.features=[PK0,pk2,pk5]")
    members = pd.read_csv(found.out / "members.csv", index_col="feature").fillna("")
    assert members["replaceable_by"][:2].tolist() == ["pk1", ""]
    q = pd.read_csv(found.out / "differences.csv", index_col="feature")["q_value"]
    assert members["differs"].tolist() == (q[members.index] <= 0.05).tolist()
    assert members["differs"][:2].all()


def test_substitutes_equal_regressions_refitted_for_every_swap(run_on):
    from benchmarks.harness import study_of
    from peaksift.analyses.panel.members import substitutes

    rng = np.random.default_rng(0)
    values = rng.uniform(-1, 1, (80, 14)) + rng.uniform(-1, 1, (80, 1))
    X = pd.DataFrame((values - values.mean(axis=0)) / values.std(axis=0)).add_prefix("f")
    y = X["f0"] + 0.3 * X["f1"] + 0.3 * X["f5"] + rng.normal(size=80)
    panel = ["f0", "f1", "f2"]
    words = "selector=fixed", "selector.source=x", "selector.features=[f0,f1,f2]"
    with collect_notices():
        final = fit_model(Prepared.of(study_of(*words).recipe, Dataset(X, y)), rng)

    def misfit(names):
        part, target = X[names].to_numpy(), (y - y.mean()).to_numpy()
        slopes = np.linalg.solve(part.T @ part + np.eye(len(names)), part.T @ target)
        return np.square(target - part @ slopes).sum(), np.square(slopes).sum()

    found, whole = substitutes(final), sum(misfit(panel))
    for member, named in zip(panel, found, strict=True):
        rest = [name for name in panel if name != member]
        expected = {
            other
            for other in X.columns.difference(panel)
            if (swapped := sum(misfit([*rest, other]))) < (whole + sum(misfit(rest))) / 2
            and (swapped - whole) * 38 / misfit(panel)[0] < np.log(20)
        }
        assert set(named) <= expected and len(named) == min(3, len(expected))
    assert not found[0] and any(found)


def test_the_likeliest_marker_that_is_left_out_is_explained(shared):
    table = pd.read_csv(shared / "data/transfer/crc_srm/first.csv.gz", index_col=0)
    words = "data.target=y", "tracking.enabled=false", "halves=0", "validator.folds=2", "sizes=[]"
    found = peaksift.run(*words, data=table)
    top = found.model.selection.selector.inclusion_.index[0]
    page = (found.out / "report.html").read_text("utf-8")
    assert top not in found.panel and f"The likeliest marker, &#39;{top}&#39;" in page


def test_a_fixed_panel_is_normalised_with_all_features(run, cli):
    table = intensities()
    fixed = "selector=fixed", "selector.features=[pk0,pk2]", "selector.source=Smith 2020"
    found = run(*TABLE, "data.exclude=age", "normalizer=total_area", *fixed)
    peaks = table.filter(like="pk")
    table.assign(**peaks.div(peaks.sum(axis=1), axis=0)).to_csv("shares.csv")
    by_hand = run(*TABLE, "data.path=shares.csv", "data.features=[pk0,pk2]", *fixed)
    assert found.metrics["auc"] == pytest.approx(by_hand.metrics["auc"])
    assert found.panel == ["pk0", "pk2"] and "stability" not in found.metrics
    page = (found.out / "report.html").read_text("utf-8")
    assert "honest only if" in page and "Smith 2020" in page and "chosen on these" not in page
    intensities("new.csv", seed=1)
    assert found.model.validate("new.csv").metrics["auc"] > 0.8
    swept = cli("-m", *TABLE, *fixed, "selector.features=[pk0],[pk2,pk3]", "out=sweep")
    assert "2 finished" in swept[1]
    with pytest.raises(InputError, match="where it came from"):
        run(*TABLE, *fixed[:2])
    with pytest.raises(InputError, match="Did you mean 'pk10'"):
        create("selector", "fixed", features=["pk100"], source="x").fit(peaks)


def test_cutting_features_before_a_normaliser_that_mixes_them_is_warned_of(run):
    intensities()

    def is_warned(*words):
        found = run(*TABLE, "halves=0", "selector=none", *words)
        return any("data.features leaves out" in text for text in found.warnings)

    assert is_warned("data.features=[pk0,pk2]", "normalizer=total_area")
    assert not is_warned("data.features=[pk0,pk2]", "normalizer=log")
    assert not is_warned("data.features=pk.*", "normalizer=total_area")


def test_a_peak_among_the_covariates_is_normalised_with_the_rest(run, cli):
    table, new = intensities(), intensities("new.csv", seed=1)
    words = *TABLE, "normalizer=total_area", "selector=none", "permutations=9"
    found = run(*words, "data.covariates=[PK0,age]")
    assert found.model.preparation.forced == ["pk0"] and "pk0" not in found.panel

    def edited(frame, name):
        peaks = frame.filter(like="pk")
        frame.assign(**peaks.div(peaks.sum(axis=1), axis=0)).to_csv(name)

    edited(table, "shares.csv")
    edited(new, "new_shares.csv")
    keys = "data.path=shares.csv", "normalizer=none", "data.exclude=pk0"
    by_hand = run(*words, *keys, "data.covariates=[age,pk0]")
    assert by_hand.model.preparation.forced == [] and by_hand.metrics["clinical_auc"] > 0.75
    for key in ("auc", "clinical_auc", "p_value"):
        assert found.metrics[key] == pytest.approx(by_hand.metrics[key], abs=1e-6)
    ours, theirs = found.model.validate("new.csv"), by_hand.model.validate("new_shares.csv")
    assert ours.metrics["brier"] == pytest.approx(theirs.metrics["brier"], abs=1e-6)
    direct = found.model.predict(new.drop(columns="y"))["p_case"]
    assert np.allclose(direct, ours.predictions["p_case"])
    keys = "data.path=in.csv", "data.covariates=[pk0,age]", "normalizer=total_area", "out=t.csv"
    assert cli("process", "data=table", *keys)[0] == 0 and "pk0" in pd.read_csv("t.csv")


def test_the_report_counts_who_was_left_out_step_by_step(run):
    table = intensities().assign(visit=np.arange(120) // 40)
    table.iloc[:6, table.columns.get_loc("y")] = ["polyp"] * 4 + ["", ""]
    table.iloc[10, :12] = np.nan
    table.to_csv("in.csv")
    keys = "data.where={visit:[0,1]}", "data.classes=[control,case]", "data.exclude=age"
    found = run(*TABLE, *keys)
    steps = json.loads((found.out / "report.json").read_text("utf-8"))["left_out"]
    assert [step[1:] for step in steps] == [[0, 120], [40, 80], [4, 76], [2, 74], [1, 73]]
    assert "data.where" in steps[1][0] and len(found.predictions) == 73
    assert "Who was left out" in (found.out / "report.html").read_text("utf-8")
