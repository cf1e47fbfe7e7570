"""Each public table runs, with the keys that its study needs."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.plugins.files.tables import load

pytestmark = pytest.mark.slow

STUDIES = r"""
data=table data.path=$D/hilic_serum_breast_MDG.xlsx data.target=Tissue 'data.features=GP\d+'

data=table data.path=$D/hilic_tifnif.xlsx data.metadata=$D/hilic_tifnif.samples.csv
data.target=class data.subject=subject data.batch=plate 'data.features=GP\d+'

data=planted data.path=$D/hilic_igg_glycanr_long.csv data.batch=Plate

data=table data.path=$D/glycowork_ovarian.csv data.metadata=$D/glycowork_ovarian.samples.csv
data.target=class data.specimen=subject 'data.classes=[bod,eoc]'

data=table data.path=$D/lipid_nafld.csv data.target=Diagnosis
'data.exclude=[BMI,AGE,AST,ALT,ALKP,TBIL,GLUCOSE]'

data=table data.path=$D/lipid_sperfect_raw.csv data.metadata=$D/lipid_sperfect_raw.samples.csv
data.target=plaque data.subject=subject data.batch=BATCH data.qc=BQC 'data.exclude=.*ISTD.*'

data=table data.path=$D/gastric_nmr.xlsx data.sheet=Data data.target=Class data.qc=QC
'data.classes=[HE,GC]'

data=table data.path=$D/metaboanalyst_adenocarcinoma.csv data.target=Class

data=table data.path=$D/stabl_covid.csv data.metadata=$D/stabl_covid.outcome.csv
'data.target=Mild&ModVsSevere'

data=table data.path=$D/selbal_crohn.csv data.target=y

data=table data.path=$D/evms_prostate_peaks.csv.gz data.target=class data.specimen=subject

data=table data.path=$D/kuschner_artificial.csv.gz data.target=class data.specimen=subject
"""
COMMANDS = {re.search(r"\$D/(\S+)", words)[1]: words for words in STUDIES.split("\n\n")}
# The gastric table has 43 + 40 samples and 17 QCs, and the plasma lipids 59 BQCs.
SHAPES = {
    "hilic_serum_breast_MDG.xlsx": (169, 46),
    "hilic_tifnif.xlsx": (144, 46),
    "hilic_igg_glycanr_long.csv": (570 - 1, 24),
    "glycowork_ovarian.csv": (286, 47),
    "lipid_nafld.csv": (88, 383),
    "lipid_sperfect_raw.csv": (352 + 59 + 10, 413 - 19),
    "gastric_nmr.xlsx": (100, 149),
    "metaboanalyst_adenocarcinoma.csv": (86, 152),
    "stabl_covid.csv": (68, 1463),
    "selbal_crohn.csv": (975, 48),
    "evms_prostate_peaks.csv.gz": (652, 779),
    "kuschner_artificial.csv.gz": (450, 200),
}


def test_every_table_has_a_command(shared):
    names = {path.name for path in (shared / "data").glob("*.*")}
    tables = {name for name in names if not re.search(r"README|\.samples\.|\.outcome\.", name)}
    assert tables == set(COMMANDS) == set(SHAPES)


@pytest.mark.parametrize("name", SHAPES)
def test_its_command_runs(shared, run, name):
    words = [word.replace("$D", str(shared / "data")) for word in shlex.split(COMMANDS[name])]
    result = run(*words, "selector=univariate", "selector.k=1", "validator=holdout", "out=run")
    summary = pd.read_json("run/summary.json", typ="series")
    assert (summary["n_samples"], summary["n_features"]) == SHAPES[name]
    assert len(result.model.panel) == 1
    confounded = any("plate" in text or "batch" in text for text in summary["prominent_warnings"])
    assert confounded == (name == "hilic_tifnif.xlsx")


def test_the_values_are_those_that_pandas_reads(shared, mdg):
    data, _ = load(shared / "data/hilic_serum_breast_MDG.xlsx", features=r"GP\d+")
    pd.testing.assert_frame_equal(data.features, mdg[0], check_names=False, check_exact=True)

    path = shared / "data/metaboanalyst_adenocarcinoma.csv"
    expected = pd.read_csv(path, index_col=0, skiprows=[1]).T
    np.testing.assert_array_equal(load(path, target="Class")[0].features, expected)

    path = shared / "data/hilic_igg_glycanr_long.csv"
    expected = pd.read_csv(path).pivot(index="gid", columns="glycan", values="value")
    found = load(path, target="Plate")[0].features
    assert found.shape == expected.shape
    np.testing.assert_array_equal(found, expected.loc[found.index, found.columns])
