"""Generated tables come back as they were written, and no damage ends in a traceback."""

import csv
import io
from contextlib import suppress

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from peaksift import InputError, create
from peaksift_plugins.files.sample_sheet import read_sheet
from peaksift_plugins.toolbox.layouts.grid import Cells
from tests.plugins.files.tables import PEAKS, load, saved, study, warned

NAMES = st.text("abXY019 ,;:|/\"'()[]<>$µβ%-", max_size=8).map(lambda text: f"m{text}x")
VALUES = st.floats(allow_infinity=False, allow_subnormal=False)
SEPARATORS = st.sampled_from(",;\t")


def written(rows, separator, quoting=csv.QUOTE_MINIMAL, end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(rows)
    return text.getvalue()


@given(
    data=st.data(),
    names=st.lists(NAMES, min_size=1, max_size=5, unique=True),
    ids=st.lists(NAMES, min_size=4, max_size=7, unique=True),
    separator=SEPARATORS,
    mark=st.sampled_from(".,"),
    turned=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_comes_back(data, names, ids, separator, mark, turned, quoting, end, encoding):
    values = [[0.25] * len(names)]
    values += [[data.draw(VALUES) for _ in names] for _ in ids[1:]]
    labels = (["normal", "cancer"] * 4)[: len(ids)]
    rows = [["Sample", "Tissue", *names]]
    for sample, label, row in zip(ids, labels, values, strict=True):
        rows.append([sample, label, *(repr(value).replace(".", mark) for value in row)])
    rows = zip(*rows, strict=True) if turned else rows
    found, _ = load(written(rows, separator, quoting, end).encode(encoding), features=names)
    assert list(found.features.index) == ids
    assert list(found.features.columns) == names
    assert list(found.outcome) == labels
    np.testing.assert_array_equal(found.features, values)


@given(
    cents=st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=20),
    decimals=st.integers(0, 4),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]),
)
def test_grouped_numbers(cents, decimals, marks):
    values = [each / 10**decimals for each in cents]
    texts = [f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks)) for value in values]
    decimal = "point" if marks[1] == "." else "comma"
    assert Cells.from_text("", texts).numbers(decimal)[:, 0].tolist() == values


@given(rows=st.lists(st.tuples(NAMES, NAMES, NAMES), min_size=1, max_size=8), separator=SEPARATORS)
def test_a_sheet_comes_back(rows, separator):
    sheet = read_sheet(saved(written([("id", "class", "who"), *rows], separator)))
    assert list(sheet.columns) == ["id", "class", "who"]
    assert list(sheet.itertuples(index=False, name=None)) == rows


SEEDS = [
    study(6).to_csv(index=False),
    study(6).set_index("Sample").T.to_csv(sep=";"),
    study(4).melt(["Sample", "Tissue"]).to_csv(index=False),
    study(2)[["Tissue", "GP1"]].to_csv(index=False),
]
SCRAPS = ["", ",", ";", "\n", '"', "\t", " ", "NA", "1", "QC", "Tissue", "Sample", "Total", ",,,\n"]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 10, 40, 400]), st.sampled_from(SCRAPS))


@given(text=st.sampled_from(SEEDS), edits=st.lists(EDITS, min_size=1, max_size=4))
def test_damage_never_ends_in_a_traceback(text, edits):
    for where, length, scrap in edits:
        at = int(where * len(text))
        text = text[:at] + scrap + text[at + length :]
    path = saved(text)
    table = create("data", "table", path=path, target="Tissue")
    for work in (
        lambda: table.load(None),
        lambda: table.read(path, None, pd.Index(PEAKS), False),
        lambda: create("data", "planted", path=path, markers=1).load(np.random.default_rng(0)),
    ):
        with suppress(InputError):
            assert not np.isinf(warned(work)[0].features).any(axis=None)
    with suppress(InputError):
        assert list(warned(lambda: table.inspect(path))[0].values())[-1].startswith("peaksift ")
