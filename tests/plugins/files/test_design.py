"""Who is who, with no key but the outcome."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError, create
from peaksift_plugins.files.design import likeness
from tests import traps
from tests.designs import noise
from tests.plugins.files.tables import load as load_table
from tests.plugins.files.tables import saved, warned

WHO, VISIT = np.divmod(np.arange(60), 3)
PLAIN = traps.table(noise(np.random.default_rng(0), 60), WHO % 2)
VISITS = traps.table(traps.visits(np.random.default_rng(0), 20, shared=0.7)[0], WHO % 2)


def load(table, **keys):
    return load_table(table, **{"target": "y", **keys})


def found(table, **keys):
    return {key: value for key, value in load(table, **keys)[0].found.items() if value}


def groups(data, key="subject"):
    return pd.factorize(data.annotations[key])[0].tolist()


@pytest.mark.parametrize("labels", [WHO + 1, [f"x{i}" for i in WHO]], ids=["numbers", "text"])
@pytest.mark.parametrize(
    "title",
    [
        *("patient_id", "PatientID", "Subject", "donor no.", "Participant #", "Mouse", "study_id"),
        *("Patienten-Nr.", "Proband", "ID paciente", "N° du sujet", "Paziente", "患者编号"),
        *("matched_set", "Pair ID", "MatchedPair", "case-control set", "Familie"),
    ],
)
def test_a_column_of_subjects_is_used(title, labels):
    data, said = load(PLAIN.assign(**{title: labels}))
    assert groups(data) == WHO.tolist() and data.found["subject"] == title
    assert data.features.shape[1] == 40 and said == ""


@pytest.mark.parametrize(
    ("key", "titles", "values"),
    [
        (
            "batch",
            ["plate", "Plate_ID", "MS batch", "Platte", "Lote", "批次", "run day"],
            VISIT + 1,
        ),
        ("batch", ["x", "Lauf"], [f"plate {i}" for i in VISIT]),
        ("batch", ["Analysis date"], [f"2024-03-0{i + 1}" for i in VISIT]),
        ("site", ["Site", "Study centre", "Hôpital", "Zentrum"], np.array([*"NSE"])[VISIT] + "x"),
        ("order", ["Injection order", "run_order", "Messreihenfolge"], np.arange(60) * 7 % 60),
        ("order", ["Ordre d'injection", "Orden de inyección"], np.arange(60) + 1),
        ("specimen", ["Specimen", "biopsy ID"], WHO + 100),
    ],
)
def test_the_other_columns_are_found(key, titles, values):
    for title in titles:
        assert found(PLAIN.assign(**{title: values})) == {key: title}


def test_null_means_none_and_a_key_overrules():
    table = PLAIN.assign(patient=WHO, plate=VISIT, box=VISIT // 2)
    assert load(table, subject=None, batch=None)[0].annotations.columns.empty
    assert groups(load(table, batch="box")[0], "batch") == (VISIT // 2).tolist()
    assert (
        "subject"
        not in load(traps.subject_hidden(np.random.default_rng(0)), subject=None)[0].annotations
    )


def test_people_outside_any_matched_set_stand_alone():
    data = load(PLAIN.assign(matched_set=[f"M{i // 2}" if i < 40 else "" for i in range(60)]))[0]
    assert data.annotations["subject"].nunique() == 40
    assert "subject" not in data.found, "typed, that column would be refused"


def test_matched_sets_hold_their_people():
    assert found(PLAIN.assign(patient=WHO, pair=WHO // 2)) == {"subject": "pair"}


@pytest.mark.parametrize(
    "form",
    [
        "PT{:02}_v{}",
        "{} Serum{}",
        "v{1}-{0}",
        "P{}V{}",
        "00{}_2{}_A",
        "CLP{}.1.{}",
        "all/P{}/s{}.txt",
    ],
)
def test_names_give_the_subjects_where_the_values_agree(form):
    ids = list(map(form.format, WHO, VISIT))
    data = load(VISITS.assign(sample=ids))[0]
    assert groups(data) == WHO.tolist()
    assert (
        groups(load(PLAIN.assign(sample=ids), subject_pattern=data.found["subject_pattern"])[0])
        == WHO.tolist()
    )
    assert found(PLAIN.assign(sample=ids)) == {}


def test_the_person_is_preferred_to_the_visit_whose_repeats_are_closer():
    rng = np.random.default_rng(0)
    logs, who, visit = (np.repeat(part, 2, axis=0) for part in traps.visits(rng, 16, shared=0.6))
    ids = [f"P{a}_{b}_{'AB'[i % 2]}" for i, (a, b) in enumerate(zip(who, visit, strict=True))]
    table = traps.table(logs + 0.1 * noise(rng, len(who)), who % 2, ids)
    assert groups(load(table)[0]) == who.tolist()


def test_a_subjects_column_may_name_the_fluid_too():
    """Two sera of strangers are closer than one person's serum and plasma."""
    rng = np.random.default_rng(0)
    logs, who, fluid = traps.visits(rng, 30, 2, shared=0.6)
    names = [f"{a} {['Serum', 'Plasma'][b]}" for a, b in zip(who, fluid, strict=True)]
    table = traps.table(logs + 3 * noise(rng, 2)[fluid], who % 2, Subject_name=names)
    assert groups(load(table)[0]) == who.tolist()
    assert groups(load(table, subject="Subject_name", subject_pattern=r"(\d+)")[0]) == who.tolist()


def test_a_column_of_any_title_counts_if_its_samples_are_alike():
    labels = [f"k{i}" for i in WHO]
    assert found(VISITS.assign(xyz=labels)) == {"subject": "xyz"}
    assert found(PLAIN.assign(xyz=labels)) == {}


@pytest.mark.parametrize("each", [2, 3, 6, 10])
@pytest.mark.parametrize("people", [8, 40])
def test_near_copies_are_joined(people, each):
    logs, who, _ = traps.visits(np.random.default_rng(each), people, each)
    data = load(traps.table(logs, who % 2))[0]
    assert groups(data) == who.tolist() and data.found["subject"] == "look_alike"
    assert groups(load(traps.table(logs, who % 2), subject="look_alike")[0]) == who.tolist()


@pytest.mark.parametrize("width", [3, 5, 10, 40, 400])
def test_strangers_are_not_joined(width):
    rng = np.random.default_rng(width)
    joined = [
        len(likeness.look_alikes(rng.standard_normal((n, width)), np.arange(n), np.zeros(n)))
        for n in (12, 20, 30, 60, 200) * 6
    ]
    assert np.mean(np.array(joined) > 0) <= 0.1


@pytest.mark.parametrize("each", [1, 2])
def test_a_large_study_is_searched_in_cells(monkeypatch, each):
    monkeypatch.setattr(likeness, "MOST_ROWS", 250)
    sizes, distances = [], likeness._distances
    monkeypatch.setattr(likeness, "_distances", lambda x: sizes.append(len(x)) or distances(x))
    logs, who, _ = traps.visits(np.random.default_rng(0), 2000 // each, each)
    pairs = likeness.look_alikes(logs, np.arange(2000), np.zeros(2000))
    assert (who[pairs[:, 0]] == who[pairs[:, 1]]).mean() > 0.99 if each > 1 else len(sizes) == 1
    assert len(pairs) >= 980 * (each - 1) and max(sizes) <= 250


@pytest.mark.parametrize("title", ["sex", "Geschlecht", "x"])
def test_subjects_that_change_sex_like_strangers_are_refused(title):
    sexes = np.random.default_rng(0).choice(["M", "F"], 60)
    with pytest.raises(InputError, match=r"change their sex.*data\.subject=null"):
        load(PLAIN.assign(patient=WHO, **{title: sexes}))
    assert found(PLAIN.assign(matched_set=WHO, **{title: sexes})) == {"subject": "matched_set"}
    own = np.array([*"MMFF"])[WHO % 4]
    own[0] = "F"
    assert "1 subject has both sexes" in load(PLAIN.assign(patient=WHO, **{title: own}))[1]


def test_sex_may_be_a_column_of_codes():
    with pytest.raises(InputError, match="change their sex"):
        load(PLAIN.assign(patient=WHO, sex=np.random.default_rng(0).integers(1, 3, 60)))


@pytest.mark.parametrize(
    ("title", "of_cases", "of_controls"),
    [
        ("site", ["A1", "B1"], [""]),
        ("site", ["A1", "B1"], ["none"]),
        ("site", ["colon", "rectum"], ["colon", "rectum"]),
        ("Tumour site", ["A1", "B1"], ["A1", "B1"]),
        ("cohort", ["PD"], ["HV1"]),
    ],
)
def test_what_is_no_site(title, of_cases, of_controls):
    labels = np.where(WHO % 2, np.resize(of_cases, 60), np.resize(of_controls, 60))
    assert found(PLAIN.assign(**{title: labels})) == {}


def test_a_batch_of_any_title_counts_if_it_moves_the_peaks():
    table = traps.plate_75(np.random.default_rng(0)).rename(columns={"plate": "Durchgang"})
    assert found(table) == {"batch": "Durchgang"}
    unmoved = traps.table(noise(np.random.default_rng(0), 120), table["y"], x=table["Durchgang"])
    assert found(unmoved) == {}


@pytest.mark.parametrize(
    ("column", "labels"),
    [
        ("y", ["QC"] * 6),
        ("y", [f"QC{i}" for i in range(6)]),
        ("y", ["Pool", "pool", "POOL"] * 2),
        ("sample", [f"run_QC{i:02}" for i in range(6)]),
        ("Sample type", ["Qualitätskontrolle"] * 6),
    ],
)
def test_qcs_are_recognised(column, labels):
    table = PLAIN.assign(**{"Sample type": "Sample"})
    table.loc[:5, column] = labels
    data = load(table)[0]
    assert (
        data.annotations["qc"].tolist() == data.outcome.isna().tolist() == [True] * 6 + [False] * 54
    )
    assert load(table, qc=data.found["qc"])[0].annotations.equals(data.annotations)


def test_of_several_kinds_of_qc_one_pool_is_used_and_none_is_a_class():
    table = PLAIN.copy()
    table.loc[:13, "y"] = ["QC"] * 4 + ["LQC"] * 5 + ["HQC"] * 5
    for keys in ({}, {"qc": "QC"}):
        data, said = load(table, **keys)
        assert data.annotations["qc"].sum() == 4 and "'LQC', 'HQC'" in said
        assert list(data.outcome.cat.categories) == ["control", "case"]
    assert "LQC" in list(load(table, qc=None)[0].outcome)
    assert "LQC" in list(load(table, classes=["control", "LQC"])[0].outcome)


def test_a_blank_control_may_be_a_group():
    table = PLAIN.replace({"y": {"control": "Blank control"}})
    with pytest.raises(InputError, match=r"data\.blank=.*data\.classes="):
        load(table)
    assert load(table, classes=["Blank control", "case"])[0].outcome.notna().all()


def test_pooled_samples_may_be_the_study():
    table = PLAIN.assign(sample=[f"pool{i}" for i in range(60)], **{"Sample type": "Pooled"})
    assert found(table) == {}


@pytest.mark.parametrize("title", ["age", "Age (years)", "BMI", "Alter", "Âge", "MMSE", "年龄"])
def test_a_clinical_column_is_no_candidate(title):
    data, said = load(PLAIN.assign(**{title: np.linspace(20.5, 60, 60)}))
    assert data.features.shape[1] == 40 and f"'{title}'" in said and "data.covariates=" in said


def test_metabolites_stay_or_are_named():
    rng = np.random.default_rng(0)
    table = PLAIN.assign(
        Glucose=rng.uniform(4, 7, 60),
        _4_ACETAMIDOPHENOL=rng.uniform(4, 7, 60),
        DBP=rng.uniform(4, 7, 60),
        rare=np.where(WHO < 3, rng.integers(200, 900, 60), 0),
    )
    assert load(table)[0].features.shape[1] == 44
    whole = {f"m{j}": rng.integers(50, 200, 60) for j in range(12)}
    said = load(PLAIN.assign(**whole))[1]
    assert all(f"'{name}'" in said for name in whole)
    assert load(PLAIN.assign(**whole), features=r"[Pm]\d+")[0].features.shape[1] == 52


def test_a_covariate_of_a_few_codes_is_a_category():
    table = PLAIN.assign(ethnicity=WHO % 4 + 1, dose=WHO % 3 * 50, smoker=VISIT % 2)
    names = ["ethnicity", "dose", "smoker"]

    def categories(**keys):
        known = load(table, covariates=names, **keys)[0].covariates
        return [name for name in names if known[name].dtype.kind != "f"]

    assert categories() == ["ethnicity"]
    assert categories(categorical=[]) == categories(categorical=None) == []
    assert categories(categorical=["dose"]) == ["dose"]
    with pytest.raises(InputError, match=r"data\.covariates lacks"):
        categories(categorical=["age"])


@pytest.mark.parametrize(
    ("common", "rare"),
    [
        *(("Adenocarcinoma", slip) for slip in ("Adenocarcnoma", "Adenocarcinomma")),
        *(("breast cancer", slip) for slip in ("breast cnacer", "Breast cancar")),
    ],
)
def test_a_misspelt_label_is_refused_with_keys_that_work(common, rare):
    table = PLAIN.replace({"y": {"case": common}})
    table.loc[[3, 4], "y"] = rare
    with pytest.raises(InputError, match="misspelling") as refusal:
        load(table)
    words = shlex.split(str(refusal.value).partition("To pool them, set")[2])
    pooling, keeping = (word.partition("=")[2] for word in words if word.startswith("data."))
    assert list(load(table, classes=pooling)[0].outcome.cat.categories) == ["control", common]
    assert load(table, classes=keeping[1:-1].split(","))[0].outcome.nunique() == 3


@pytest.mark.parametrize(
    ("common", "rare"),
    [
        *(("T1", "T2"), ("LumA", "LumB"), ("LuminalA", "LuminalB"), ("luminala", "luminalb")),
        *(("Stage II", "Stage III"), ("stageii", "stageiii"), ("subtype10", "subtype11")),
        *(("symptomatic", "asymptomatic"), ("microadenoma", "macroadenoma"), ("HER2+", "HER2-")),
    ],
)
def test_labels_that_differ_on_purpose(common, rare):
    table = PLAIN.replace({"y": {"case": common}})
    table.loc[[3, 4], "y"] = rare
    assert load(table)[0].outcome.nunique() == 3


def test_several_assays_find_their_design_too():
    table = PLAIN.set_index("sample").assign(patient=WHO)
    first, second = (
        table.iloc[:, :21].assign(plate=VISIT),
        table.iloc[:, 21:].assign(plate=WHO // 10),
    )
    source = create("data", "blocks", target="y")
    data = warned(lambda: source.from_frame({"a": first, "b": second}))[0]
    assert groups(data) == WHO.tolist()
    assert groups(data, "a:batch") == VISIT.tolist()
    assert groups(data, "b:batch") == (WHO // 10).tolist()


def test_inspect_takes_no_peak_table_for_the_sheet():
    peaks = PLAIN.set_index("sample").drop(columns="y").T.rename_axis("metabolite")
    peaks.to_csv("sample_metabolites_training.csv")
    peaks.rename(columns=lambda name: f"T{name}").to_csv("sample_metabolites_test.csv")
    saved(PLAIN[["sample", "y"]].assign(patient=WHO), "sample_factors.csv")
    said = warned(lambda: create("data", "table").inspect(Path("sample_metabolites_training.csv")))[
        0
    ]
    assert said["Sample sheet"].startswith("sample_factors.csv")
    assert "data.subject=patient" in list(said.values())[-1]


@pytest.mark.parametrize("size", [1, 2, 3])
def test_people_of_tiny_batches_are_not_taken_for_copies(size):
    plates = np.where(np.arange(60) < 24, np.arange(60) // (2 * size), 99)
    table = traps.table(noise(np.random.default_rng(0), 60), np.arange(60) % 2, plate=plates)
    assert "subject" not in load(table, batch="plate")[0].annotations
