"""Every built-in passes the suite that third parties are given."""

import numpy as np
import pandas as pd
import pytest

from peaksift import Dataset, FileSource, Normalizer, Preprocessor, collect_notices, create
from peaksift.contract.registry import registry
from peaksift.testing import check_method

BUILT_IN = {
    entry.cls: key for key, entry in registry().methods.items() if entry.package == "peaksift"
}
# Sources that read files are tested on files, and steps that only name others on blocks.
METHODS = [
    key for cls, key in BUILT_IN.items() if not issubclass(cls, FileSource) and key[1] != "by_block"
]
IGG = [f"GP{number}" for number in range(1, 25)]
# These find their peaks by name.
NAMES = {
    "internal_standard": ["PC 34:1", "PC 33:1 d7", "LPI 18:0", "LPC 18:1 (ISTD)", "β-alanine"],
    "traits": IGG,
    "trait_formulas": IGG,
    "fixed": IGG,
}
SETTINGS = {"fixed": {"features": ["GP4", "GP1"], "source": "a paper"}}


def table_of(names):
    ids = [f"s{row}" for row in range(40)]
    X = pd.DataFrame(np.random.default_rng(0).lognormal(3, 0.3, (40, len(names))), ids, names)
    return Dataset(X, pd.Series(["control", "case"] * 20, ids, "category"))


@pytest.mark.parametrize(("group", "name"), METHODS)
@pytest.mark.slow
def test_conforms(group, name):
    method = create(group, name, **SETTINGS.get(name, {}))
    check_method(method, table_of(NAMES[name]) if name in NAMES else None)


@pytest.mark.parametrize(
    ("group", "name"),
    [k for c, k in BUILT_IN.items() if issubclass(c, Preprocessor | Normalizer) and k in METHODS],
)
def test_every_transformer_names_the_columns_that_it_gives(group, name):
    step, X = create(group, name), table_of(NAMES.get(name, IGG)).features
    if step.needs.spectra:
        source = create("data", "tof_spectra", samples=4)
        X = source.load(np.random.default_rng(0)).features
    rows = np.arange(len(X))
    known = {"batch": np.where(rows < 20, "a", "b"), "order": rows + 1.0, "qc": rows % 3 == 0}
    with collect_notices():
        table = step.fit_transform(X, **known)
    assert step.get_feature_names_out().tolist() == table.columns.tolist()


@pytest.mark.parametrize(
    ("name", "effect"),
    [("dirichlet_groups", 1), ("lipid_classes", 0), ("tof_peaks", 0), ("tof_spectra", 0)],
)
def test_a_simulation_with_no_effect_has_no_true_marker(name, effect):
    assert create("data", name, effect=effect).load(np.random.default_rng(0)).markers == []
