"""A DataFrame gives the Dataset, the messages and the refusals that its file gives."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from peaksift import InputError, collect_notices, create
from peaksift_plugins.files.cells import limits
from tests.plugins.files.tables import PEAKS, assert_is_the_study, saved, study


def source(**keys):
    return create("data", "table", **{"target": "Tissue", **keys})


def attempt(work, name="the DataFrame"):
    with collect_notices() as notices:
        try:
            result = work()
        except InputError as error:
            result = str(error).replace(name, "the DataFrame")
    return result, [(each.level, each.text.replace(name, "the DataFrame")) for each in notices]


def like_its_file(frame, kinds=("csv", "parquet"), index=False, **keys):
    """The Dataset or the refusal, once it is shown to be that of the files."""
    before, files = frame.copy(), set(Path().rglob("*"))
    found, said = attempt(lambda: source(**keys).from_frame(frame))
    pd.testing.assert_frame_equal(frame, before, check_exact=True)
    assert set(Path().rglob("*")) == files
    for kind in kinds:
        path = Path(f"table.{kind}")
        getattr(frame, f"to_{kind}")(path, index=index)
        expected, told = attempt(lambda path=path: source(path=path, **keys).load(None), path.name)
        assert said == told
        if isinstance(expected, str) or isinstance(found, str):
            assert found == expected
            continue
        for field in fields(expected):
            ours, theirs = getattr(found, field.name), getattr(expected, field.name)
            if isinstance(theirs, pd.DataFrame | pd.Series):
                pd.testing.assert_frame_equal(
                    pd.DataFrame(ours), pd.DataFrame(theirs), check_exact=True
                )
            else:
                assert ours == theirs
        assert found.features.to_numpy().tobytes() == expected.features.to_numpy().tobytes()
    return found


def cohort():
    table = study(24).assign(
        Person=[f"p{i // 2}" for i in range(24)],
        Plate=np.repeat([1, 2, 3], 8),
        Run=np.arange(24)[::-1],
        Age=np.arange(24) * 7 % 31 + 40,
        Months=np.arange(24) * 5 % 23 + 1.5,
        Died=[1, 1, 0] * 8,
    )
    table.loc[[22, 23], "Tissue"] = ["QC", "Blank"]
    return table


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"task": "none"},
        {"id": "Sample", "subject": "Person", "batch": "Plate", "order": "Run", "qc": "QC"},
        {"specimen": "Person", "site": "Plate", "blank": "Blank", "subject_pattern": "^(S.)"},
        {"classes": ["cancer", "normal"], "covariates": ["Age"], "features": "GP.*"},
        {"target": "Months", "event": "Died", "exclude": ["GP1", "Age"]},
        {"metadata": Path("sheet.csv"), "target": "Arm", "feature_info": Path("info.csv")},
    ],
)
def test_the_keys_are_honoured(keys):
    saved(cohort()[["Sample"]].assign(Arm=["a", "b"] * 12)[:20], "sheet.csv")
    saved("name,kind\nGP1,neutral\n", "info.csv")
    assert "GP2" in like_its_file(cohort(), **keys).features


def test_other_layouts_and_exports():
    assert_is_the_study(like_its_file(study().set_index("Sample").T, ["csv"], index=True))
    long = study().melt(["Sample", "Tissue"], var_name="Glycan", value_name="Area")
    assert_is_the_study(like_its_file(long, orientation="long"))
    export = pd.DataFrame(
        {"row ID": [1, 2], "row m/z": [101.1, 202.2], "row retention time": [1.5, 2.5]}
        | {f"s{i}.mzML Peak area": [10.5 + i, 0.0] for i in range(3)}
    )
    assert list(like_its_file(export, task="none").features.index) == ["s0", "s1", "s2"]


@pytest.mark.parametrize(
    "frame",
    [
        study().set_index("Sample"),
        study().set_index("Sample").rename_axis(None),
        study().set_index(["Sample", "Tissue"]),
        study().drop(columns="Sample").rename_axis("Number"),
        study().drop(columns="Sample")[2:],
        study().drop(columns="Sample").iloc[[5, 0, 3, 2, 8, 9]],
    ],
)
def test_an_index_is_the_first_column(frame):
    found = like_its_file(frame, index=True)
    assert list(found.features.index) == list(map(str, frame.index.get_level_values(0)))


@pytest.mark.parametrize(
    "dtype", ["float32", "Float64", "Int64", "double[pyarrow]", "Sparse[float]", "category", object]
)
def test_numbers_of_any_type_with_gaps(dtype):
    frame = study().assign(GP2=lambda t: t["GP4"].round().mask(t.index == 3).astype(dtype))
    assert like_its_file(frame, ["csv"]).features["GP2"].isna().sum() == 1


@pytest.mark.parametrize(
    "column",
    [
        pd.Series([True, False] * 8),
        pd.Series([True, False, True, None] * 4, dtype="boolean"),
        pd.Series([1, 0, 1, None] * 4, dtype="Int64"),
        pd.Series(pd.Categorical([1, 0, 1, None] * 4)),
        pd.Series(["b", "a", "b", None] * 4, dtype="category"),
        pd.Series(["a", "b", "a", "b", None, pd.NA, np.nan, pd.NaT] * 2, dtype=object),
        pd.Series(pd.to_datetime(["2024-01-31", "2024-02-01", "2024-01-31", None] * 4)),
        pd.Series(pd.to_datetime(["2024-01-31 14:05", "2024-02-01 09:00"] * 8, utc=True)),
    ],
)
def test_labels_of_any_type(column):
    assert like_its_file(study().assign(Tissue=column), ["csv"]).outcome.nunique() == 2


@pytest.mark.parametrize("names", [[101.5, 202.25, 303, 404], ["a", "a", "b", ("c", 1)]])
def test_names_that_repeat_or_are_no_text(names):
    frame = study().set_axis(["Sample", "Tissue", *names], axis=1)
    assert like_its_file(frame, ["csv"]).features.shape == (16, 4)


def test_a_float_is_never_read_with_a_thousands_separator():
    frame = study().assign(GP1=1.234, GP2=pd.Series([2.345] * 15 + ["1,5"], dtype=object))
    found, _ = attempt(lambda: source(decimal="comma").from_frame(frame))
    assert found.features.iloc[0, :2].tolist() == [1.234, 2.345]


@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        (study(), {"target": "Tisue"}),
        (study().assign(Sample=["a", "b", "c", "d"] * 4), {}),
        (study().assign(GP1=["oops"] + ["1.5"] * 15), {}),
        (study().assign(Tissue="other"), {"metadata": Path("study.csv")}),
    ],
)
def test_refusals_name_the_data_frame(frame, keys):
    saved(study()[["Sample", "Tissue"]])
    assert "the DataFrame" in like_its_file(frame, **keys)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.concat({"top": study()}, axis=1), "2 levels"),
        (study()[:0], "no rows"),
        (pd.DataFrame(), "no rows"),
        (study().assign(Note=pd.Series(["\ud800"] * 16, dtype=object)), "neither text"),
        (study()["GP1"], "is a Series"),
        (None, "Give a pandas DataFrame"),
    ],
)
def test_what_is_no_flat_table_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        source().from_frame(frame)


def test_the_limits_hold(monkeypatch):
    monkeypatch.setattr(limits, "MOST_FEATURES", 3)
    with pytest.raises(InputError, match="the DataFrame has more than 3 features"):
        source().from_frame(study())


@seed(0)
@given(
    values=st.lists(st.floats(allow_infinity=False), min_size=24, max_size=24),
    indexed=st.booleans(),
    labels=st.sampled_from(["str", "category", object]),
    numbers=st.sampled_from(["float64", "Float64", object]),
)
def test_any_floats_come_back_to_the_last_bit(values, indexed, labels, numbers):
    frame = study(8)
    frame.loc[2:, PEAKS] = np.reshape(values, (6, 4))
    expected = frame[PEAKS].to_numpy()
    frame = frame.astype({"Tissue": labels} | dict.fromkeys(PEAKS, numbers))
    frame = frame.set_index("Sample") if indexed else frame
    found = like_its_file(frame, index=indexed, features=PEAKS)
    np.testing.assert_array_equal(found.features, expected)
