import numpy as np
import pandas as pd
import pytest

from tests.plugins.formats.exports import (
    assert_a_cut_file_is_refused,
    assert_survives_a_spreadsheet,
    assert_values,
    inspected,
    load,
)


@pytest.mark.slow
def test_real_results(shared, cli):
    path = shared / "data/exports/sciex/SciExTestData.txt"
    data, raw = load(path)[0], pd.read_csv(path, sep="\t")
    areas = raw.pivot(index="Sample Name", columns="Component Name", values="Area")
    assert areas.shape == (61, 224)
    assert set(data.features) >= set(areas.dropna(axis=1, how="all"))
    assert len(data.features) == 61
    assert_values(data, areas.loc[data.features.index, data.features.columns])
    assert_survives_a_spreadsheet(path, "\t")
    assert_a_cut_file_is_refused(path)
    assert "data.metadata" in inspected(cli, path)[0]


@pytest.fixture
def results():
    names = ["QC", "a1", "a2", "b1", "b2", "QC", "cal", "wash"]
    kinds = ["Quality Control", *["Unknown"] * 4, "Quality Control", "Standard", "Solvent"]
    words = {(1, 0): "N/A", (2, 0): "< 0", (3, 1): "no root"}
    lines = [
        [name, kind, name[0], part, k == 2, 100 * k + i + 1, words.get((i, k), k + i + 0.5)]
        for i, (name, kind) in enumerate(zip(names, kinds, strict=True))
        for k, part in enumerate(["Ala", "Gly", "d4-Ala"])
    ]
    titles = ["Sample Name", "Sample Type", "Arm", "Component Name", "IS", "Area"]
    table = pd.DataFrame(lines, columns=[*titles, "Calculated Concentration"])
    table.to_csv("results.txt", sep="\t", index=False)
    return "results.txt"


def test_controls_may_share_a_name(results):
    data = load(results, target="Arm")[0]
    assert_values(data, [[i + 1, i + 101, i + 201] for i in range(8) if i != 6])
    assert list(data.outcome.dropna()) == list("aabb")
    assert data.annotations[["qc", "blank"]].sum().tolist() == [2, 1]


def test_internal_standards_are_named_and_can_be_left_out(results):
    assert "data.exclude" in load(results)[1]
    assert list(load(results, exclude=["d4-Ala"])[0].features) == ["Ala", "Gly"]


def test_words_among_concentrations(results):
    data, said = load(results, value="concentration")
    assert np.argwhere(data.features.isna()).tolist() == [[1, 0], [2, 0], [3, 1]]
    assert np.argwhere(data.undetected).tolist() == [[1, 0], [2, 0]]
    assert "1 cell of results.txt counts as missing" in said
