"""The direct reader of large tables must give what the forgiving one gives, or leave it to that."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError, create
from peaksift_plugins.files.cells import bulk
from peaksift_plugins.files.tables import features
from tests.plugins.files.tables import load, warned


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
    """Read by each reader, and say whether the direct one did the work."""

    def read(work):
        usual, taken = work(), []
        direct = features.with_bulk
        monkeypatch.setattr(bulk, "FEWEST_CELLS", 10_000)
        monkeypatch.setattr(features, "with_bulk", lambda *a: taken.append(a) or direct(*a))
        found = work()
        pd.testing.assert_frame_equal(found[0].features, usual[0].features, check_exact=True)
        pd.testing.assert_series_equal(found[0].outcome, usual[0].outcome)
        for part in ("undetected", "covariates"):
            if (table := getattr(usual[0], part)) is not None:
                own = getattr(found[0], part).reindex_like(table).fillna(False)
                assert (own == table).all(axis=None)
        assert bool(found[1]) == bool(usual[1])
        return bool(taken)

    return read


WRITERS = {
    "a.csv": lambda table, name: table.to_csv(name, index=False),
    "a.csv.gz": lambda table, name: table.to_csv(name, index=False),
    "a.tsv": lambda table, name: table.to_csv(name, sep="\t", index=False, lineterminator="\r\n"),
    "a.parquet": lambda table, name: table.to_parquet(name, index=False),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("keys", [{}, {"covariates": ["age"], "exclude": ["P7", "P30"]}])
def test_a_plain_table_is_read_directly(both, name, keys):
    WRITERS[name](cohort(), name)
    assert both(lambda: load(Path(name), **keys))


def test_a_data_frame_is_read_directly(both):
    source = create("data", "table", target="Tissue")
    assert both(lambda: warned(lambda: source.from_frame(cohort())))


@pytest.mark.parametrize("text", ["<LOD", "n/a", " 12.5 ", "1e3", "-0.0"])
@pytest.mark.parametrize("row", [3, 450])
def test_marks_early_and_late(both, text, row):
    assert both(lambda: load(with_cell(text, row)))


@pytest.mark.parametrize(
    "content",
    [
        cohort().to_csv(index=False, sep=";", decimal=","),
        "Exported on Monday\n\n" + cohort().to_csv(index=False),
        cohort().to_csv(index=False) + "\nThe end\n",
        cohort().to_csv(index=False).encode("utf-16"),
        cohort().assign(Tissue=["normal", "cancer", ""] * 200).to_csv(index=False),
    ],
    ids=["commas", "title", "remark", "utf-16", "unlabelled"],
)
def test_an_untidy_table_gives_the_same(both, content):
    both(lambda: load(content))


def test_a_word_among_the_numbers_is_named(monkeypatch):
    monkeypatch.setattr(bulk, "FEWEST_CELLS", 10_000)
    with pytest.raises(InputError, match=r"'broken' \(sample 'S450', feature 'P20'\)"):
        load(with_cell("broken"))


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_table_beyond_the_memory_is_refused_with_what_it_needs(monkeypatch, name):
    import psutil

    small = psutil.virtual_memory()._replace(total=4e8)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: small)
    monkeypatch.setattr(bulk, "FEWEST_CELLS", 10_000)
    WRITERS[name](cohort(), name)
    with pytest.raises(InputError, match=r"would need 0\.5 GB of memory.* has 0\.4 GB"):
        load(Path(name))
