"""The commands in docs/your-data.md, on the public tables."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.plugins.files.tables import load

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[3] / "docs/your-data.md").read_text("utf-8").replace("\\\n", "")
COMMANDS = {
    re.search(r"\$D/(\S+)", line)[1]: line for line in re.findall(r"peaksift .*\$D.*", PAGE)
}
# The gastric table has 43 + 40 samples and 17 QCs, and the plasma lipids 59 BQCs.
SHAPES = {
    "hilic_serum_breast_MDG.xlsx": (169, 46),
    "hilic_tifnif.xlsx": (144, 46),
    "hilic_igg_glycanr_long.csv": (570 - 1, 24),
    "glycowork_ovarian.csv": (286, 47),
    "lipid_nafld.csv": (88, 383),
    "lipid_sperfect_raw.csv": (352 + 59, 413 - 19),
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
def test_the_documented_command_runs(shared, run, name):
    words = [word.replace("$D", str(shared / "data")) for word in shlex.split(COMMANDS[name])[1:]]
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
