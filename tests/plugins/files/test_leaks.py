"""Columns and rows that would flatter a model."""

import numpy as np
import pandas as pd
import pytest

from peaksift import collect_notices, create
from peaksift.tools import shell_word
from tests.plugins.files.tables import PEAKS, load, study

TABLE = study(40)
SICK = (TABLE["Tissue"] == "cancer").to_numpy()
RNG = np.random.default_rng(1)
NOT_FEATURES = {
    "x": np.arange(40) + 101,
    "shuffled": RNG.permutation(40),
    "accession": np.cumsum(RNG.integers(2, 90, 40)),
    "Batch": RNG.integers(1, 4, 40),
    "Injection order": RNG.choice(500, 40, replace=False),
    "patient_no": RNG.choice(5000, 40, replace=False),
    "Rep": RNG.integers(1, 3, 40),
    "code": SICK * 5 + 2,
    "T stage": SICK * RNG.integers(1, 4, 40),
    "nodes": np.where(SICK, RNG.integers(0, 3, 40), np.nan),
    "remark": ["fine"] * 39 + ["3"],
    "unused": np.nan,
}


@pytest.mark.parametrize("name", NOT_FEATURES)
def test_a_column_that_is_no_measurement_is_named_and_left_out(name):
    table = TABLE.assign(**{name: NOT_FEATURES[name]})
    data, warnings = load(table)
    assert list(data.features.columns) == PEAKS
    assert f"'{name}'" in warnings + str(data.design)


def test_with_a_pattern_the_other_columns_are_silent():
    table = TABLE.assign(**NOT_FEATURES, odd=[1.5] * 39 + ["?!"]).drop(columns="Rep")
    data, warnings = load(table, features="GP.*")
    assert list(data.features.columns) == PEAKS
    assert warnings == ""


def test_a_copy_of_the_label_that_was_asked_for_stays_with_a_warning():
    data, warnings = load(TABLE.assign(GP9=SICK * 1), features=r"GP\d")
    assert list(data.features.columns) == ["GP1", "GP2", "GP4", "GP9"]
    assert "'GP9' gives the outcome away" in warnings


def test_a_rescaled_continuous_outcome():
    data, warnings = load(TABLE.assign(Tissue=TABLE["GP1"] * 2.54 + 1))
    assert list(data.features.columns) == PEAKS[1:]
    assert "'GP1' gives the outcome away" in warnings


def test_perfect_separation_is_named_but_may_be_real():
    size = np.where(SICK, TABLE["GP1"], np.nan)
    data, warnings = load(TABLE.assign(score=SICK + RNG.random(40) / 2, size=size))
    assert list(data.features.columns) == [*PEAKS, "score", "size"]
    assert "The values of 'score'" in warnings
    assert "The missing values of 'size'" in warnings


def test_numeric_ids_in_the_first_column():
    ids = RNG.choice(1000, 40, replace=False) + 1000 * SICK
    data, _ = load(TABLE.assign(Sample=ids).rename(columns={"Sample": "Probe"}))
    assert list(data.features.columns) == PEAKS
    assert list(data.features.index) == list(map(str, ids))


@pytest.mark.parametrize("kind", ["counts", "flags", "genes"])
def test_honest_features_are_left_alone(kind):
    rng = np.random.default_rng(2)
    values = {
        "counts": rng.poisson(rng.lognormal(1, 2, 500), (40, 500)),
        "flags": rng.integers(0, 2, (40, 500)),
        "genes": rng.normal(size=(40, 500)),
    }[kind]
    names = ["IDS", "PID", "SEQ", "Y"] if kind == "genes" else []
    wide = pd.DataFrame(values, columns=names + [f"m{j}" for j in range(500 - len(names))])
    data, warnings = load(TABLE[["Sample", "Tissue"]].join(wide))
    assert data.features.shape == (40, 500)
    assert warnings == ""


def test_features_by_list_pattern_or_literal_name():
    table = TABLE.rename(columns={"GP4": "GP4 [%]"})
    for keys, names in (
        ({"features": ["gp2", "GP4 [%]"]}, ["GP2", "GP4 [%]"]),
        ({"features": "GP4 [%]"}, ["GP4 [%]"]),
        ({"features": r"GP\d"}, ["GP1", "GP2"]),
        ({"features": ".*", "exclude": ".* .*"}, ["GP1", "GP2"]),
    ):
        assert list(load(table, **keys)[0].features.columns) == names


def test_a_repeated_name_is_told_apart():
    data, warnings = load(TABLE.to_csv(index=False).replace("GP2", "GP1"), features=r"GP\d")
    np.testing.assert_array_equal(data.features[["GP1", "GP1 (2)"]], TABLE[["GP1", "GP2"]])
    assert "'GP1' repeat" in warnings


def test_identical_rows_under_two_ids():
    table = TABLE.copy()
    table.loc[6, PEAKS] = table.loc[2, PEAKS]
    data, said = load(table)
    assert "S02 = S06" in said and data.annotations["subject"].nunique() == 39
    assert load(table.assign(who=np.arange(40) % 4), subject="who")[1] == ""


def test_the_run_order_follows_the_decimal_mark_and_remedies_can_be_pasted():
    values = np.random.default_rng(0).normal(size=(12, 2)).round(2)
    table = pd.DataFrame(values, columns=["a", "b"]).assign(
        run=[f"{995 + i:,}" for i in range(12)], group=["type a", "type b"] * 6
    )
    table.set_axis([f"s{i}" for i in range(12)]).to_csv("t.csv", index_label="id")
    source = create("data", "table", path="t.csv", target="group", order="run", decimal="point")
    with collect_notices() as notices:
        data = source.load(np.random.default_rng(0))
    assert data.annotations["order"].tolist() == list(range(995, 1007))
    assert shell_word("data.classes=[type b,type a]") in " ".join(notice.text for notice in notices)
