import numpy as np
import pandas as pd
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import (
    assert_values,
    load,
    raw_rows,
)


def written(titles):
    """Three proteins, the last a contaminant. Column j holds 10 j + 11, 10 j + 12 and so on."""
    about = {"Protein IDs": ["P1;P9", "P2", "P3"], "Gene names": ["ALB;X", "", "KRT1"]}
    values = {title: np.arange(3) + 10 * j + 11 for j, title in enumerate(titles)}
    table = pd.DataFrame(about | values | {"Contaminant": ["", "", "+"]})
    table.to_csv("groups.txt", sep="\t", index=False)
    return "groups.txt"


@pytest.mark.parametrize("sheet", ["sheet.csv", "sheet_lfq.csv"])
def test_the_miniature(shared, sheet):
    path = shared / "cases/tables/proteinGroups.txt"
    data, said = load(path, metadata=path.with_name(sheet), target="group")
    values = np.array([row[3:9] for row in raw_rows(path)[1:7]], float).T
    assert_values(data, np.where(values == 0, np.nan, values))
    assert list(data.features) == [f"X0000{i}" for i in range(1, 7)]
    assert "1 decoy(s), 1 contaminant(s)" in said


@pytest.mark.slow
@pytest.mark.parametrize(("block", "prefix"), [(None, "LFQ intensity "), ("ibaq", "iBAQ ")])
def test_the_real_file(shared, block, prefix):
    path = shared / "data/exports/maxquant/proteinGroups.txt"
    raw = pd.read_csv(path, sep="\t")
    raw = raw[
        raw[["Reverse", "Potential contaminant", "Only identified by site"]].isna().all(axis=1)
    ]
    assert len(raw) == 773
    raw.index = raw["Majority protein IDs"].str.split(";").str[0]
    expected = raw.filter(like=prefix).T.replace(0, np.nan)
    data, _ = load(path, block=block)
    assert [prefix + name for name in data.features.index] == list(expected.index)
    assert set(data.features) <= set(raw.index)
    assert set(data.features) >= set(raw.index[expected.nunique() > 1])
    assert_values(data, expected[data.features.columns])


@pytest.mark.parametrize(
    ("others", "prefix", "names"),
    [
        (["Intensity", "iBAQ peptides"], "Intensity ", ["a", "b"]),
        (["Intensity L", "Intensity H", "Intensity x"], "Intensity ", ["L x", "H x"]),
        (
            ["Reporter intensity 1", "Reporter intensity count 1 x"],
            "Reporter intensity ",
            ["1 x", "2 x"],
        ),
        (["Ratio H/L normalized", "Ratio H/L count a"], "Ratio H/L normalized ", ["a", "b"]),
        ([f"Peptides {i}" for i in range(600)], "LFQ Intensity ", ["a", "b"]),
    ],
)
def test_sums_and_counts_are_no_samples(others, prefix, names):
    data, _ = load(written(others + [prefix + name for name in names]))
    assert list(data.features.index) == names
    assert list(data.features) == ["ALB", "P2"]
    assert_values(data, np.array([[11, 12], [21, 22]]) + 10 * len(others))


def test_a_total_alone_is_refused():
    with pytest.raises(InputError, match="no intensities per sample"):
        load(written(["Intensity"]), format="maxquant")
