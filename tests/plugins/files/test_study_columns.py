"""Outcomes, times and run orders as labs and instruments write them."""

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError, collect_notices, create
from tests.support import cohort


def read(table, **keys):
    with collect_notices() as notices:
        data = create("data", "table", **keys).from_frame(table)
    return data, " ".join(notice.text for notice in notices)


@pytest.fixture
def table():
    return np.exp(cohort(24).features / 3 + 7)


@pytest.mark.parametrize("word", ["unknown", "Not Available", "[not reported]", "UNK", "missing"])
def test_unknown_is_no_class_unless_it_is_asked_for(table, word):
    table["y"] = ["case", "control", word] * 8
    data, said = read(table, target="y")
    assert list(data.outcome.cat.categories) == ["control", "case"] and "data.classes=" in said
    assert read(table, target="y", classes=[word, "control", "case"])[0].outcome.notna().all()


def test_survival_times_in_two_columns(table):
    is_dead, days = np.arange(24) % 2 == 0, np.arange(24) * 7.0 % 50 + 5
    table = table.assign(vital=np.where(is_dead, "dead", "alive"), last_visit=days - 2 * is_dead)
    table["days"] = np.where(is_dead, days, np.nan)
    with pytest.raises(InputError, match=r"censored have no time.*data.follow_up=last_visit"):
        read(table, target="days", event="vital")
    data = read(table, target="days", event="vital", follow_up="last_visit")[0]
    plain = read(table.assign(days=days), target="days", event="vital")[0]
    assert data.outcome.equals(plain.outcome) and "last_visit" not in data.features


@pytest.mark.parametrize(
    ("free", "event"),
    [("NED", "Recurred"), ("0:DiseaseFree", "1:Recurred/Progressed"), ("alive", "DOD")],
)
def test_oncologys_words_for_a_status(table, free, event):
    table = table.assign(months=np.arange(24) * 5 % 17 + 1.5, status=[free, event] * 12)
    assert f"the event is '{event}'" in read(table, target="months", event="status")[1]
    table.loc["row0", "status"] = "AWD"
    with pytest.raises(InputError, match=f"not clear.*event_label={event}"):
        read(table, target="months", event="status")


@pytest.mark.parametrize("name", ["2-Sep", "Mar-01", "2024-09-02 00:00:00", "18:01:00", "45537"])
def test_a_name_that_excel_made_a_date_is_named(table, name):
    table["y"] = ["case", "control"] * 12
    assert "dates" not in read(table.rename(columns={"f3": "18:1"}), target="y")[1]
    assert f"'{name}' looks like a date" in read(table.rename(columns={"f3": name}), target="y")[1]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%m/%d/%Y %I:%M:%S %p", "%d/%m/%Y %H:%M", "%d.%m.%Y %H:%M", "%d-%b-%y %H:%M:%S"),
        *("%a %b %d %H:%M:%S %Y", "%Y/%m/%d %H:%M", "%Y%m%d_%H%M%S", "%Y-%m-%dT%H:%M:%SZ"),
    ],
)
def test_times_in_an_instruments_spelling(table, spelling):
    order = np.random.default_rng(0).permutation(24)
    times = pd.Timestamp("2024-02-28 20:00") + pd.to_timedelta(5 * order, "h")
    data = read(table.assign(when=times.strftime(spelling)), task="none", order="when")[0]
    assert list(data.annotations["order"]) == list(order + 1)


@pytest.fixture
def injections():
    """Two plates of 36 with drift, and a QC in every fifth place."""
    rng, place = np.random.default_rng(0), np.arange(72)
    logs = (
        rng.normal(8, np.where(place % 36 % 5, 0.3, 0.03)[:, None], (72, 6)) + place[:, None] / 90
    )
    table = pd.DataFrame(np.exp(logs), [f"s{n}" for n in place]).add_prefix("pk")
    group = np.where(place % 36 % 5, rng.choice(["case", "control"], 72), "QC")
    return table.assign(group=group, plate=np.where(place < 36, "A", "B"), injection=place + 1)


@pytest.fixture
def corrected(run):
    def go(table, *words):
        table.to_csv("in.csv", index_label="sample")
        start = "data=table", "data.path=in.csv", "data.target=group", "data.qc=QC"
        return run(*start, "preprocessor=qc", "validator.folds=2", "halves=0", *words)

    return go


def test_inspect_suggests_the_correction_of_drift(injections, cli):
    injections.to_csv("in.csv", index_label="sample")
    command = cli("inspect", "in.csv")[1].split()
    assert {"data.qc=QC", "data.order=injection", "preprocessor=qc"} <= set(command)


def test_sorted_rows_are_no_run_order(injections, corrected):
    for by in (injections["group"], injections["group"] != "QC"):
        with pytest.raises(InputError, match=r"sorted by.*data\.order"):
            corrected(injections.iloc[by.argsort(kind="stable")], "data.order=null")


def test_an_order_that_restarts_in_each_batch(injections, corrected):
    afresh = injections.assign(injection=np.arange(72) % 36 + 1)
    keys = "data.order=injection", "data.batch=plate"
    assert corrected(afresh, *keys).metrics == pytest.approx(corrected(injections, *keys).metrics)
    with pytest.raises(InputError, match="restarts in each batch"):
        corrected(afresh, keys[0], "data.batch=null")


def test_a_stray_qc_value_does_not_cost_its_feature(injections, corrected):
    injections.loc["s10", "pk2"] *= 20
    result = corrected(injections, "data.order=injection")
    assert pd.read_csv(result.out / "qc_rsd.csv")["rsd"].max() < 0.1
