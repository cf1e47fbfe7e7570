"""A large text file takes a quicker way to its cells, and nothing else may differ."""

from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from peaksift import InputError
from peaksift_plugins.files.cells import large_text, opening
from tests.plugins.files.tables import assert_same_dataset, load


def cohort(rows=600):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.lognormal(3, size=(rows, 40)).round(4)).add_prefix("P")
    table = table.mask(rng.random(table.shape) < 0.02)
    table.insert(0, "Tissue", ["normal", "cancer"] * (rows // 2))
    table.insert(0, "Sample", [f"S{i}" for i in range(rows)])
    table.insert(20, "age", rng.integers(40, 70, rows))
    return table


def with_cell(text, row=450, column="P20"):
    table = cohort().astype({column: object})
    table.loc[row, column] = text
    return table


@pytest.fixture
def both(monkeypatch):
    """Read as a small file and as a large one: the data, warnings, and whether it was quick."""

    def read(content, **keys):
        usual, taken = load(content, **keys), []
        monkeypatch.setattr(large_text, "SMALLEST_BYTES", 0)
        monkeypatch.setattr(
            opening, "read_large", lambda *a: taken.append(large_text.read_large(*a)) or taken[0]
        )
        data, said = load(content, **keys)
        assert_same_dataset(data, usual[0])
        assert said == usual[1]
        return data, said, taken[0] is not None

    return read


WRITERS = {
    "a.csv": lambda table, name: table.to_csv(name, index=False),
    "a.csv.gz": lambda table, name: table.to_csv(name, index=False),
    "a.tsv": lambda table, name: table.to_csv(name, sep="\t", index=False, lineterminator="\r\n"),
    "commas.csv": lambda table, name: table.to_csv(name, sep=";", decimal=",", index=False),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("keys", [{}, {"covariates": ["age"], "exclude": ["P7", "P30"]}])
def test_an_ordinary_table_takes_the_quick_way(both, name, keys):
    WRITERS[name](cohort(), name)
    assert both(Path(name), **keys)[2]


@pytest.mark.parametrize("text", ["<LOD", "n/a", "NaN", "inf", " 12.5 ", "1e3", "-0.0", "*4.5"])
@pytest.mark.parametrize("row", [3, 450])
def test_marks_early_and_late(both, text, row):
    assert both(with_cell(text, row))[2]


@pytest.mark.parametrize("form", ['="{:03}"', "{:03}"])
def test_ids_keep_their_zeros_and_lose_a_spreadsheets_guard(both, form):
    data, _, is_quick = both(cohort().assign(Sample=[form.format(i) for i in range(600)]))
    assert is_quick and data.features.index[507] == "507" and data.features.index[7] == "007"


def test_a_thousands_separator_is_told(both):
    data, said, is_quick = both(with_cell("1,234"))
    assert is_quick and data.features.loc["S450", "P20"] == 1234
    assert "'1,234' (sample 'S450', feature 'P20'" in said


@pytest.mark.parametrize(
    "content",
    [
        "Exported on Monday\n\n" + cohort().to_csv(index=False),
        cohort().to_csv(index=False) + "\nThe end\n",
        cohort().to_csv(index=False).encode("utf-16"),
        with_cell("cancér", column="Sample").to_csv(index=False).encode("cp1252"),
        with_cell("two\nlines", column="Sample").to_csv(index=False),
        cohort().assign(Tissue=["normal", "cancer", ""] * 200).to_csv(index=False),
    ],
    ids=["title", "remark", "utf-16", "cp1252", "line end in a cell", "unlabelled"],
)
def test_an_untidy_table_gives_the_same(both, content):
    assert both(content)[0].features.shape[1] == 40


def test_a_word_among_the_numbers_is_named(monkeypatch):
    monkeypatch.setattr(large_text, "SMALLEST_BYTES", 0)
    with pytest.raises(InputError, match=r"'broken' \(sample 'S450', feature 'P20', at row 452"):
        load(with_cell("broken"))


def test_a_categorical_column_of_a_large_parquet_file_has_its_marks():
    table = cohort(30_000)
    table["P3"] = pd.Categorical(np.where(table["P3"] > 10, table["P3"].round(1), "<LOD"))
    table.to_parquet("a.parquet", index=False)
    data, _ = load(Path("a.parquet"))
    np.testing.assert_array_equal(data.undetected["P3"], table["P3"] == "<LOD")
    np.testing.assert_array_equal(data.features["P3"], pd.to_numeric(table["P3"], errors="coerce"))


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_table_beyond_the_memory_is_refused_with_what_it_needs(monkeypatch, name):
    small = psutil.virtual_memory()._replace(total=4e8)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: small)
    getattr(cohort(), f"to_{name[2:]}")(name, index=False)
    with pytest.raises(InputError, match=r"would need 0\.5 GB of memory.* has 0\.4 GB"):
        load(Path(name))
