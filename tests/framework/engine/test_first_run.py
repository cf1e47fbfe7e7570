"""A newcomer names a file and an outcome, and gets the right answer."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import peaksift
from peaksift import InputError, collect_notices
from peaksift.storage.run_folder import RunFolder
from peaksift.validation.held_out import score
from tests import designs, traps

BARE = "validator.folds=5", "halves=0", "sizes=[]"


def summary_of(result):
    return json.loads((result.out / "summary.json").read_text("utf-8"))


@pytest.fixture
def first(run):
    def go(table, *words):
        if isinstance(table, pd.DataFrame):
            table.to_csv(table := Path("in.csv"), index=False)
        return run("data=table", f"data.path={table}", "data.target=y", *BARE, *words)

    return go


@pytest.fixture
def case(first, shared):
    return lambda name, *words: first(shared / f"cases/defaults/{name}.csv", *words)


def holds_chance(result):
    return result.metrics["auc_low"] <= 0.5 <= result.metrics["auc_high"] and not result.markers


@pytest.mark.parametrize("name", ["subject_column", "subject_in_ids", "subject_hidden"])
def test_repeat_visits(case, name):
    result = case(name)
    assert holds_chance(result) and summary_of(result)["n_subjects"] == 40
    assert result.metrics == case("subject_column", "data.subject=patient_id").metrics


@pytest.mark.parametrize(
    "name",
    ["plate_75", "plate_90", "plate_gaps", "qc_as_class", "drift_with_qcs", "clinical_columns"],
)
def test_noise_shows_nothing(case, name):
    result = case(name)
    assert holds_chance(result) and result.model.labels == ["control", "case"]
    assert summary_of(result)["n_different"] == 0
    assert ("qc_rsd" in result.metrics) == (name == "drift_with_qcs")


def test_the_other_shared_cases(case):
    assert len(case("matched_pairs").markers) == 4
    assert summary_of(case("failed_injection", "selector=univariate"))["n_different"] == 4
    diluted = summary_of(case("dilution"))
    assert (diluted["n_different"], diluted["n_beyond_level"]) == (40, 0)
    assert case("rare_class").metrics["sensitivity"] > 0.4
    assert case("amount", "selector=none").metrics["r2"] > 0.45
    with pytest.raises(InputError, match="change their sex"):
        case("replicate_numbers", "data.target=Condition", "data.subject=BioReplicate")


def test_real_studies_keep_their_people_together(run, shared):
    def people(table, sheet, *words):
        files = f"data.path={shared}/data/{table}", f"data.metadata={shared}/data/{sheet}"
        return summary_of(run("data=table", *files, *BARE, "selector=none", *words))["n_subjects"]

    covid = (
        "studies/covid_olink/serum_npx_level.csv.gz",
        "studies/covid_olink/serum_sample_level.csv",
    )
    assert people(*covid, "data.target=Case_Control") == 57
    lipids = "lipid_sperfect_raw.csv", "lipid_sperfect_raw.samples.csv"
    assert people(*lipids, "data.target=plaque") == 79
    lung = (
        "studies/lung/sample_metabolites_training_excol_fix.csv",
        "studies/lung/sample_factors_training.txt",
        "data.target=Cancer status",
    )
    with pytest.raises(InputError, match="'Adenocarcnoma'"):
        people(*lung)
    pooled = "data.classes={Healthy:[Healthy],Cancer:[Adenocarcinoma,Adenocarcnoma,Adenosquamous]}"
    assert people(*lung, pooled) == 84


@pytest.mark.slow
def test_the_public_cohorts_raise_no_false_alarm(shared):
    for file in sorted(shared.glob("data/cohorts/*.csv.gz")):
        with collect_notices():
            data = peaksift.create("data", "table", path=file, target="y").load(None)
        assert data.features.shape[1] == pd.read_csv(file, nrows=1).shape[1] - 2, file.name
        # Ids such as NETL_020_V1 and NETL_020_V2 are two visits of one patient.
        found = {"subject": 62} if "cachexia" in file.name else {}
        assert data.annotations.nunique().to_dict() == found, file.name


def busy_study(seed, prefix="PT"):
    """Two visits each, two plates, QCs, drift and a coded covariate, with five markers."""
    rng = np.random.default_rng(seed)
    logs, who, visit = traps.visits(rng, 40, 2, shared=0.8)
    logs[:, designs.MARKERS] += 1.5 * (who % 2)[:, None]
    ids = [f"{prefix}{a}_v{b}" for a, b in zip(who, visit, strict=True)]
    people = traps.table(logs, who % 2, ids, region=who // 2 % 3 + 1).sample(frac=1, random_state=0)
    qcs = traps.table(0.1 * designs.noise(rng, 16), ["QC"] * 16, [f"Q{i}" for i in range(16)])
    places = np.r_[np.arange(80), np.linspace(-1, 80, 16)]
    table = pd.concat([people, qcs]).iloc[places.argsort()]
    peaks = table.filter(regex=r"^P\d").columns
    table[peaks] *= np.exp(-np.linspace(0, 0.5, 96))[:, None]
    return table.assign(plate=np.arange(96) // 48, injection=np.arange(96))


def test_what_was_found_is_printed_and_stored_and_a_later_cohort_is_searched_too(first, run, cli):
    result = first(busy_study(0), "data.covariates=[region]", "out=run")
    config = yaml.safe_load(Path("run/config.yaml").read_text("utf-8"))
    wanted = {"batch": "plate", "order": "injection", "qc": "QC", "categorical": ["region"]}
    assert wanted.items() <= config["data"].items() and config["data"]["site"] is None
    assert config["preprocessor"]["_option_"] == "qc" and config["data"]["subject_pattern"]
    assert run("experiment=run/config.yaml", "out=again").metrics == result.metrics
    said = cli("experiment=run/config.yaml", "out=run")[1]
    assert "already holds this run" in said and "The classifier is linear_score" in said
    assert all(f"data.{key}" in said for key in ("subject", "batch", "order", "qc", "site"))
    assert not RunFolder(Path("run")).damaged(summary_of(result))
    # Other ids, and a column that a run would take for the site. Training had none.
    later = busy_study(1).assign(sample=[f"N{i}" for i in range(96)], hospital=["x1", "y1"] * 48)
    later.to_csv("later.csv", index=False)
    checked = result.model.validate("later.csv")
    assert checked.summary["compared"]["within"] == "batch and site"
    assert checked.metrics["auc"] > 0.8


def test_a_named_preprocessor_is_left_alone(first):
    table = traps.drift_with_qcs(np.random.default_rng(0))
    result = first(table, "preprocessor=clean")
    assert "qc_rsd" not in result.metrics and holds_chance(result)
    assert summary_of(result)["compared"]["within"] == "stretch of the run"
    assert "qc_rsd" in first(table, "preprocessor.impute=median").metrics


def test_the_drift_of_logs_is_corrected_too(first):
    table = traps.drift_with_qcs(np.random.default_rng(0))
    peaks = table.filter(regex=r"^P\d").columns
    table[peaks] = np.log2(table[peaks] / 3000)
    summary = summary_of(first(table))
    assert summary["n_different"] == 0 and "compared" not in summary


def test_qcs_of_several_levels_correct_nothing(first):
    table = traps.drift_with_qcs(np.random.default_rng(0))
    rows, peaks = table.index[table["y"] == "QC"], table.filter(regex=r"^P\d").columns
    table.loc[rows[::2], peaks] *= 10
    assert "qc_rsd" not in first(table).metrics


@pytest.mark.parametrize("scale", [lambda x: x, np.log2], ids=["raw", "logs"])
def test_a_failed_injection_is_set_aside_unless_it_is_wanted(first, scale):
    table = traps.failed_injection(np.random.default_rng(0))
    table.iloc[:, 2:] = scale(table.iloc[:, 2:])
    result = first(table)
    assert "S0000" not in set(result.predictions["sample"]) and "'S0000'" in "".join(
        result.warnings
    )
    assert len(first(table, "failed_injections=keep").predictions) == 60


def test_a_faint_class_has_not_failed(first):
    is_case = np.arange(80) < 8
    logs = designs.noise(np.random.default_rng(0), 80) - is_case[:, None] * np.log(12) / 0.4
    assert len(first(traps.table(logs, is_case)).predictions) == 80


def test_the_level_hides_no_marker_and_a_normaliser_ends_the_matter(first, cli):
    table = traps.dilution(np.random.default_rng(0))
    table.loc[table["y"] == "case", "P3"] *= 2
    result = first(table)
    beyond = pd.read_csv(result.out / "beyond_level.csv")
    assert result.markers == beyond["feature"][beyond["differs"]].tolist() == ["P3"]
    said = cli("data=table", "data.path=in.csv", "data.target=y", *BARE)[1]
    assert "overall level alone gives AUC" in said and "1 of them beyond" in said
    assert "level_auc" not in first(table, "normalizer=median_quotient").metrics


@pytest.mark.parametrize("outcome", ["three classes", "amount", "survival"])
def test_the_level_is_scored_for_every_outcome(first, outcome):
    rng = np.random.default_rng(0)
    step = np.arange(90) % 3
    table = traps.table(designs.noise(rng, 90) + 1.5 * step[:, None], step % 2)
    known = {
        "three classes": ({"y": np.array([*"bca"])[step]}, "auc"),
        "amount": ({"y": step + 0.3 * rng.standard_normal(90)}, "r2"),
        "survival": ({"y": np.exp(0.3 * rng.standard_normal(90) - step), "dead": 1}, "c_index"),
    }
    columns, score = known[outcome]
    result = first(table.assign(**columns), *["data.event=dead"] * ("dead" in columns))
    assert result.metrics[f"level_{score}"] > 0.75 and not result.markers


def test_what_the_peaks_add_is_never_counted_from_below_chance(first):
    table, below = traps.table(designs.noise(np.random.default_rng(0), 60), np.arange(60) % 2), 0
    table["P0"] *= np.where(table["y"] == "case", 3, 1)
    for seed in range(3):
        known = np.random.default_rng(seed).choice([*"abcdef"], 60)
        found = first(table.assign(x=known), "data.covariates=[x]").metrics
        assert found["added_auc"] == pytest.approx(found["auc"] - max(found["clinical_auc"], 0.5))
        below += found["clinical_auc"] < 0.5
    assert below


@pytest.mark.parametrize("sizes", [(360, 40), (280, 80, 40)])
def test_the_default_cut_is_the_training_share(first, sizes):
    codes = np.repeat(np.arange(len(sizes)), sizes)
    logs = designs.noise(np.random.default_rng(0), len(codes))
    logs[:, :3] += np.eye(3)[codes]
    table = traps.table(logs, np.array([*"abc"])[codes])
    result, likeliest = (
        first(table, "selector=none", *w) for w in ([], ["threshold.rule=probable"])
    )
    assert result.metrics["balanced_accuracy"] > likeliest.metrics["balanced_accuracy"]
    with collect_notices():
        said = result.model.predict(table.iloc[:, 2:])
    exceeding = said.filter(like="p_").to_numpy() / np.array(sizes)
    assert said["predicted"].tolist() == np.array([*"abc"])[exceeding.argmax(axis=1)].tolist()
    stored = RunFolder(result.out)
    again = score(stored.held_out(result.model.kind))
    assert again == pytest.approx({key: result.metrics[key] for key in again})


def test_the_default_cut_keeps_a_trade_that_was_asked_for(first):
    is_case = np.arange(200) % 4 == 0
    logs = designs.noise(np.random.default_rng(0), 200)
    logs[:, :3] += 0.7 * is_case[:, None]
    words = "selector=adaboost", "selector.rounds=10"
    even, wary = (
        first(traps.table(logs, is_case), *words, f"selector.asymmetry={k}") for k in (1, 10)
    )
    assert even.model.cut == pytest.approx(0.25) and wary.model.cut == pytest.approx(0.25)
    assert wary.metrics["sensitivity"] > even.metrics["sensitivity"] + 0.15


def test_a_selector_for_independent_rows_gets_each_subjects_mean(run_on, install):
    seen = []

    class Counting(peaksift.Selector):
        needs = peaksift.Needs(independent_rows=True)

        def select(self, X, y):
            seen.append(len(X))
            return pd.Series(1.0, X.columns[:2])

    install(counting=Counting)
    run_on(designs.repeated_visits(np.random.default_rng(0), 1), "selector=counting", *BARE)
    assert seen[-1] == 40


@pytest.mark.parametrize("name", ["galligan2013", "kuschner2010", "wong2014", "fushiki2006"])
def test_the_papers_presets_call_the_likeliest_class(name):
    from peaksift.config.presets import read_preset

    assert "probable" in read_preset(name)[0]["threshold.rule"]


def test_a_changed_added_score_is_noticed(first):
    table = traps.clinical_columns(np.random.default_rng(0))
    stored = RunFolder(first(table, "data.covariates=[age]").out)
    summary = stored.summary()
    assert stored._gives_its_scores(summary, beside_lockbox=False)
    summary["metrics"]["added_auc"] += 0.1
    assert not stored._gives_its_scores(summary, beside_lockbox=False)
