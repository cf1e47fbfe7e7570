import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError
from tests.plugins.formats import exports
from tests.plugins.formats.exports import assert_values, load, raw_rows


def written(text, name="made.txt"):
    Path(name).write_text(text, "utf-8")
    return name


REAL, SMALL = "data/exports/mwtab/ST000002_AN000002.txt", "cases/tables/mwtab.txt"
STUDY = """#METABOLOMICS WORKBENCH STUDY_ID:ST1
ST:STUDY_SUMMARY   \t"Urine, serum, and a quote that never closes
ST:STUDY_TITLE   \t"Fasting" in 5" tubes; more
SUBJECT_SAMPLE_FACTORS  \tp2\tb\tDiet:fat | Time:1:30\tBatch=2; Age=40
SUBJECT_SAMPLE_FACTORS  \tp1\ta\tDiet:lean | Time:0:30\tBatch=1; Age=30
SUBJECT_SAMPLE_FACTORS  \tp3\tc\tDiet:lean | Time:0:30\tBatch=1
NMR_BINNED_DATA_START
Bin range(ppm)\ta\tb\tc\t
0.5...0.6\t1.5\t2.5\t3.5
0.6...0.7\t4.5\t\t6.5
NMR_BINNED_DATA_END
#END
"""


@pytest.mark.parametrize(("file", "shape"), [(REAL, (12, 142)), (SMALL, (6, 4))])
def test_files_give_their_cells(shared, file, shape):
    rows = [row for row in raw_rows(shared / file) if row]
    keys = [row[0] for row in rows]
    header, _, *body = rows[keys.index("Samples") : keys.index("MS_METABOLITE_DATA_END")]
    data = load(shared / file)[0]
    assert data.features.shape == shape
    assert list(data.features.index) == header[1:]
    assert list(data.features) == [row[0] for row in body]
    assert_values(data, np.array([[cell or "nan" for cell in row[1:]] for row in body], float).T)
    exports.assert_survives_a_spreadsheet(shared / file, "\t")
    exports.assert_a_cut_file_is_refused(shared / file)


def test_nmr_bins_have_their_factors_despite_stray_quotes():
    data = load(written(STUDY))[0]
    assert list(data.features) == ["0.5...0.6", "0.6...0.7"]
    assert_values(data, [[1.5, 4.5], [2.5, np.nan], [3.5, 6.5]])
    assert list(data.annotations["batch"]) == ["1", "2", "1"]
    labelled = load("made.txt", target="Time", subject="Subject")[0]
    assert list(labelled.outcome) == ["0:30", "1:30", "0:30"]
    assert list(labelled.annotations["subject"]) == ["p1", "p2", "p3"]
    pd.testing.assert_frame_equal(
        load(written(STUDY.replace(";", "").replace("\t", ";")))[0].features, data.features
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STUDY.partition("NMR_BINNED_DATA_END")[0], "cut off"),
        (STUDY.partition("NMR_BINNED_DATA_START")[0], "no measurements"),
        (STUDY.replace("\tc\t\n", "\n"), "under no sample"),
    ],
)
def test_damage_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        load(written(text))


@pytest.mark.slow
@pytest.mark.parametrize("file", [REAL, SMALL])
def test_the_command_of_inspect_runs(shared, cli, file):
    words = exports.inspected(cli, shared / file)[1]
    status, said = cli(*words, "halves=0", "validator.folds=2")
    assert status == 0, said


def test_a_factor_marks_qcs_unless_it_calls_every_sample_pooled():
    text = STUDY.replace("Diet:fat", "Diet:QC").replace("Diet:", "Source:pooled urine | Diet:")
    assert list(load(written(text))[0].annotations["qc"]) == [False, True, False]


def test_a_separate_results_file_loads_as_the_message_offers():
    with pytest.raises(InputError, match="results file"):
        load(written(STUDY.partition("NMR_BINNED_DATA_START")[0] + "#END\n"))
    results = "mz_rt\ta\tb\tc\td\n" + "".join(
        f"10{i}.1_2.5\t1{i}.5\t2{i}.1\t3{i}.7\t4{i}.2\n" for i in range(6)
    )
    sheet = written("sample,Diet\na,lean\nb,lean\nc,fat\nd,fat\n", "sheet.csv")
    assert load(written(results), metadata=sheet, target="Diet")[0].features.shape == (4, 6)


def as_json():
    samples = [("p2", "b", "fat", "1:30"), ("p1", "a", "lean", "0:30"), ("p3", "c", "lean", "0:30")]
    more = {"b": {"Batch": "2", "Age": "40"}, "a": {"Batch": "1", "Age": "30"}, "c": {"Batch": 1}}
    listed = [
        {"Subject ID": subject, "Sample ID": sample, "Factors": {"Diet": diet, "Time": time}}
        | {"Additional sample data": more[sample]}
        for subject, sample, diet, time in samples
    ]
    bins = [
        {"Bin range(ppm)": "0.5...0.6", "a": "1.5", "b": "2.5", "c": 3.5},
        {"c": "6.5", "a": "4.5", "b": None, "Bin range(ppm)": "0.6...0.7"},
    ]
    study = {"SUBJECT_SAMPLE_FACTORS": listed, "NMR_BINNED_DATA": {"Data": bins}}
    return json.dumps({"METABOLOMICS WORKBENCH": {"STUDY_ID": "ST1"}} | study)


def test_json_gives_what_the_text_gives():
    text, found = (load(written(form), target="Diet")[0] for form in (STUDY, as_json()))
    for part in ("features", "annotations", "sample_info"):
        pd.testing.assert_frame_equal(getattr(found, part), getattr(text, part))


@pytest.mark.parametrize("text", [as_json()[:-30], as_json().replace("Sample ID", "Name")])
def test_damaged_json_is_refused(text):
    with pytest.raises(InputError, match="Download it again"):
        load(written(text))


def test_real_json(shared):
    path = shared / "data/other_exports/mwtab_ST000122_AN000204.json"
    raw = pd.DataFrame(json.loads(path.read_text("utf-8"))["MS_METABOLITE_DATA"]["Data"])
    data = load(path)[0]
    assert data.features.shape == (42, 14)
    assert_values(
        data, raw.set_index("Metabolite").loc[data.features.columns, data.features.index].T
    )
    assert data.feature_info["pubchem"].iloc[0] == "91451"
