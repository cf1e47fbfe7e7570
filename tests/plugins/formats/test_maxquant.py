from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import assert_values, load, raw_rows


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
    assert "1 decoy, 1 contaminant" in said


@pytest.mark.slow
@pytest.mark.parametrize(("quantity", "prefix"), [(None, "LFQ intensity "), ("ibaq", "iBAQ ")])
def test_the_real_file(shared, quantity, prefix):
    path = shared / "data/exports/maxquant/proteinGroups.txt"
    raw = pd.read_csv(path, sep="\t")
    raw = raw[
        raw[["Reverse", "Potential contaminant", "Only identified by site"]].isna().all(axis=1)
    ]
    assert len(raw) == 773
    raw.index = raw["Majority protein IDs"].str.split(";").str[0]
    expected = raw.filter(like=prefix).T.replace(0, np.nan)
    data, _ = load(path, value=quantity or "auto")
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


def test_sites_are_summed_or_split_by_multiplicity():
    titles = ["Positions within proteins", "Leading proteins", "Protein", "Amino acid", "Position"]
    titles += ["Intensity", "Intensity___1", "Intensity a", "Intensity b", "Reverse"]
    titles += [f"Intensity {sample}___{k}" for sample in "ab" for k in (1, 2)]
    lines = [
        "5 P1 P1 S 5 10 4 3 7 - 1 2 3 4",
        "9 P1 P1 T 9 26 12 11 15 - 5 6 7 8",
        "2 P2 P2 Y 2 4 2 2 2 + 1 1 1 1",
    ]
    pd.DataFrame(map(str.split, lines), columns=titles).to_csv("s.txt", sep="\t", index=False)
    data, said = load("s.txt")
    assert data.features.to_dict("list") == {"P1 S5": [3, 7], "P1 T9": [11, 15]}
    assert "Left out 1 site" in said
    split = load("s.txt", value="multiplicity")[0]
    assert list(split.features) == ["P1 S5___1", "P1 S5___2", "P1 T9___1", "P1 T9___2"]
    assert_values(split, [[1, 2, 5, 6], [3, 4, 7, 8]])


def test_peptides_go_by_their_sequence():
    Path("p.txt").write_text(
        "Sequence\tLeading razor protein\tCharges\tIntensity\tIntensity a\tIntensity b\n"
        "AAK\tP1\t2;3\t3\t1\t2\nGGR\tP1\t2\t7\t3\t4\nLLK\tCON__P2\t2\t11\t5\t6\n",
        "utf-8",
    )
    assert load("p.txt")[0].features.to_dict("list") == {"AAK": [1, 2], "GGR": [3, 4]}


def test_real_peptides(shared):
    path = shared / "data/other_exports/maxquant_peptides.txt.gz"
    data, raw = load(path)[0], pd.read_csv(path, sep="\t").set_index("Sequence")
    assert data.features.shape == (12, 175)
    assert data.features.loc["12500am.1", "AAADALSDLEIKDSK"] == 5214900
    assert_values(data, raw.loc[data.features.columns].filter(like="LFQ").replace(0, np.nan).T)
