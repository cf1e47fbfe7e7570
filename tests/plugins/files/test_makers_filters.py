"""What a program's makers would leave out of its table is left out, and named."""

import numpy as np
import pandas as pd
import pytest

from tests.plugins.files.tables import saved
from tests.plugins.formats.exports import load

RUNS, PROTEINS = [f"run{k}" for k in range(6)], [f"P1000{k}" for k in range(8)]
AMOUNTS = pd.DataFrame(np.random.default_rng(0).lognormal(12, 1, (6, 8)).round(1), RUNS, PROTEINS)


def report(run, protein, quantity, precursor):
    """Two lines for each protein and run."""
    lines = AMOUNTS.stack().rename(quantity).rename_axis([run, protein]).reset_index()
    parts = [lines.assign(**{precursor: lines[protein] + end}) for end in ("K2", "R2")]
    return pd.concat(parts, ignore_index=True)


def diann():
    table = report("Run", "Protein.Group", "PG.MaxLFQ", "Precursor.Id")
    number = table["Protein.Group"].str[-1]
    more = {"Decoy": 1 * (number == "7"), "Global.PG.Q.Value": np.where(number == "6", 0.2, 0.001)}
    return table.assign(**more, **{"Precursor.Mz": 400.5, "Precursor.Charge": 2, "Q.Value": 0.001})


def spectronaut():
    table = report("R.FileName", "PG.ProteinGroups", "PG.Quantity", "EG.PrecursorId")
    number = table["PG.ProteinGroups"].str[-1]
    more = {"EG.IsDecoy": number == "7", "PG.Qvalue": np.where(number == "6", 0.2, 0.001)}
    return table.assign(**more)


def fragpipe():
    table = AMOUNTS.T.add_suffix(" MaxLFQ Intensity")
    table.index = [*PROTEINS[:6], "contam_sp|P00761|TRYP_PIG", "rev_P10007"]
    return table.reset_index(names="Protein")


def proteome_discoverer():
    table = AMOUNTS.T.add_prefix("Abundance: ").reset_index(names="Accession")
    table.insert(0, "Protein FDR Confidence: Combined", ["High"] * 7 + ["Medium"])
    return table.assign(Contaminant=[False] * 6 + [True, False])


@pytest.mark.parametrize("program", [diann, spectronaut, fragpipe, proteome_discoverer])
def test_decoys_contaminants_and_unsure_proteins(program):
    data, said = load(saved(program()))
    assert data.features.to_dict() == AMOUNTS[PROTEINS[:6]].to_dict()
    assert said.count("data.filters=false keeps it") == 2
    np.testing.assert_array_equal(load(saved(program()), filters=False)[0].features, AMOUNTS)


def test_a_protein_that_fails_in_one_run_is_missing_there():
    table = diann()
    table.loc[(table["Run"] == "run2") & (table["Protein.Group"] == "P10003"), "Q.Value"] = 0.3
    X = load(saved(table))[0].features
    assert X.isna().stack().loc[lambda gaps: gaps].index.tolist() == [("run2", "P10003")]


def test_a_q_value_of_the_outcome_filters_nothing():
    table = AMOUNTS.T.assign(**{"q.value": np.linspace(0.001, 0.9, 8)})
    assert load(saved(table.reset_index(names="Protein")))[0].features.shape == (6, 8)


def test_the_reference_of_a_tmt_report_is_no_sample():
    table = np.log2(AMOUNTS.T).round(3)
    table.insert(0, "ReferenceIntensity", table.mean(axis=1).round(1) + 0.3)
    table.insert(0, "NumberPSM", [3, 50, 12, 7, 9, 21, 4, 8])
    assert list(load(saved(table.reset_index(names="Gene")))[0].features.index) == RUNS
