"""Tables that invite a misreading, and the remedies that are offered."""

import re
import shlex

import pytest

from peaksift import InputError, create
from tests.plugins.files.tables import PEAKS, load, saved, study, warned

TABLE = study(24)
TEXT = TABLE.to_csv(index=False)
SHEET = TABLE[["Sample", "Tissue"]]
TURNED = TABLE.set_index("Sample")[PEAKS].T.rename_axis("Name")


def offered(text, key):
    word = re.search(rf"""(['"])data\.{key}=.*?\1|data\.{key}=\S+""", text)[0]
    return shlex.split(word)[0].split("=")[1]


@pytest.mark.parametrize(
    ("cause", "text"),
    [("no header", TEXT.partition("\n")[2]), ("stacked", TEXT + TEXT.replace("Sample", "ppm"))],
)
def test_an_ambiguous_layout_is_refused(cause, text):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_descriptions_are_no_samples_and_nameless_features_are_refused():
    table, sheet = TURNED.assign(mzmed=300.5, rtmed=2.5), saved(SHEET, "sheet.csv")
    assert load(table.to_csv(), task="none", target=None, format="plain")[0].features.shape == (
        24,
        4,
    )
    text = table.set_axis(["a", "", "", ""]).to_csv()
    with pytest.raises(InputError, match="have no name") as error:
        load(text, format="plain", metadata=sheet)
    data, _ = load(
        text, format="plain", metadata=sheet, features=offered(str(error.value), "features")
    )
    assert list(data.features) == ["a"]


def test_a_join_on_repeats_needs_a_subject():
    table = TABLE.drop(columns="Tissue").assign(who=["S00", "S01", "S02", "S03"] * 6)
    table["Sample"] += "x"
    with pytest.raises(InputError, match=r"repeat.*data.subject=who"):
        load(table, metadata=saved(SHEET, "sheet.csv"))
    assert load(table, metadata="sheet.csv", subject="who")[0].features.shape == (24, 4)


def test_bar_codes_and_scores_go():
    table = TABLE.assign(k=[7700400 + i * 37 % 101 for i in range(24)], q=[21, 25, 29] * 8)
    data, said = load(table)
    assert data.features.shape[1] == 4 and "data.covariates=[q]" in said
    assert "'q'" not in load(table, exclude=["q"])[1]


def test_a_blank_is_no_class():
    table = TABLE.assign(Tissue=["normal", "cancer", "Solvent_Blank"] * 8)
    data, _ = load(table)
    assert data.annotations["blank"].sum() == data.outcome.isna().sum() == 8


@pytest.mark.parametrize("form", ["S{:03}", "case_{}", "ka{}"])
def test_ordinary_ids_give_no_subjects(form):
    data, said = load(TABLE.assign(Sample=list(map(form.format, range(24)))))
    assert said == "" and "subject" not in data.annotations


def test_inspect_takes_keys_and_suggests_only_plausible_outcomes():
    path = saved(TABLE.rename(columns={"Tissue": "Sample type", "GP1": "YES"}))
    for keys, word in (({}, "data=planted"), ({"target": "Sample type"}, "target=Sample type")):
        found, _ = warned(lambda keys=keys: create("data", "table").inspect(path, **keys))
        assert word in list(found.values())[-1]
