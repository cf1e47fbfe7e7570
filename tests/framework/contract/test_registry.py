"""Plugins as pip leaves them on disk: sound ones, and every kind of faulty one."""

import sys
import textwrap

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import peaksift
from peaksift import InputError, create
from peaksift.contract.registry import Hooks, registry
from tests.support import ROOT, SMALL, cohort

TOP_VARIANCE = """
    import pandas as pd
    from peaksift import Selector, hookimpl

    class TopVariance(Selector):
        '''Keep the k most variable features.'''

        citation = "A paper (2020)."

        def __init__(self, k: int = 5) -> None:
            self.k = k

        def select(self, X: pd.DataFrame, y: pd.Series) -> pd.Series:
            return X.var().nlargest(self.k)

    @hookimpl
    def peaksift_methods() -> dict[str, type]:
        return {"top_variance": TopVariance}
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    names = []

    def write(name, source):
        names.append(name)
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(source), "utf-8")
        record = tmp_path / f"{name}-1.2.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: 1.2\n", "utf-8")
        (record / "entry_points.txt").write_text(f"[peaksift]\n{name} = {name}\n", "utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        registry.cache_clear()

    yield write
    registry.cache_clear()
    for name in names:
        sys.modules.pop(name, None)


def test_a_third_party_selector_is_checked_listed_and_swept(package, cli):
    package("lab_tools", TOP_VARIANCE)
    assert cli("-m", *SMALL, "selector=top_variance", "selector.k=2,3", "out=sweep")[0] == 0
    assert pd.read_csv("sweep/sweep.csv")["panel_size"].tolist() == [2, 3]
    refusal = "peaksift: selector.k must be a whole number, not 'many'.\n"
    assert cli("selector=top_variance", "selector.k=many") == (2, refusal)
    listing = cli("plugins", "selector")[1]
    for part in (
        "top_variance [lab_tools 1.2]",
        "parameters: k=5",
        "cite: A paper",
        "needs: classes",
    ):
        assert part in listing
    assert "k=5: a whole number" in cli("plugins", "top_variance")[1]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_module", "No module named 'no_such_module'"),
        ("raise SystemExit(3)", "SystemExit"),
        (
            TOP_VARIANCE.replace('{"top_variance": TopVariance}', "[TopVariance]"),
            "must return a dict",
        ),
        (TOP_VARIANCE.replace("TopVariance}", "TopVariance()}"), "expected a subclass"),
        (TOP_VARIANCE.replace('"top_variance"', '"none"'), "other than none"),
        (TOP_VARIANCE.replace("peaksift_methods", "peaksift_method"), "unknown hook"),
    ],
    ids=range(6),
)
def test_a_faulty_plugin_is_named_and_stops_nothing(package, cli, source, message):
    package("lab_tools", source)
    status, said = cli(*SMALL)
    assert status == 0
    assert "lab_tools" in said
    assert message in said


def test_a_clash_names_both_packages_and_the_built_in_stays(package, cli):
    package("aaa_tools", TOP_VARIANCE.replace('"top_variance"', '"univariate"'))
    assert "packages peaksift and aaa_tools both offer selector=univariate" in cli("plugins")[1]
    assert type(create("selector", "univariate")).__name__ == "Univariate"


@pytest.mark.parametrize("answer", ["list(X)", "X.var().rename(str.lower)", "X.var().iloc[[0, 0]]"])
def test_a_wrong_return_value_names_the_plugin(package, cli, answer):
    package("lab_tools", TOP_VARIANCE.replace("X.var().nlargest(self.k)", answer))
    status, said = cli(*SMALL, "selector=top_variance")
    assert status == 1
    assert "top_variance (lab_tools.TopVariance)" in said
    assert "select() must return a pandas Series" in said


def test_a_plugin_can_ship_a_preset(package, run, tmp_path):
    preset = tmp_path / "ours.yaml"
    preset.write_text("defaults: [{override /selector: top_variance}]\nselector: {k: 2}", "utf-8")
    hook = (
        f"\n    @hookimpl\n    def peaksift_presets():\n        return {{'ours': {str(preset)!r}}}"
    )
    package("lab_tools", TOP_VARIANCE + hook)
    assert len(run("experiment=ours", *SMALL).panel) == 2


def test_interfaces_decide_the_groups():
    def groups(name):
        return {group for group, found in registry().methods if found == name}

    assert groups("lasso") == {"reducer", "selector", "classifier"}
    assert groups("combat") == {"batch"}


def test_create_checks_names_types_and_ranges():
    with pytest.raises(InputError, match="Did you mean 'fdr'"):
        create("selector", "univariate", fdrr=0.1)
    for wrong in ({"fdr": 1}, {"k": True}, {"k": 2.5}, {"test": "t"}, {"fdr": float("nan")}):
        with pytest.raises(InputError, match="must be"):
            create("selector", "univariate", **wrong)
    assert create("selector", "univariate", k=np.int64(3)).k == 3


def test_steps_work_in_a_plain_pipeline():
    """The positive class sorts first here, which must not turn scikit-learn's AUC over."""
    data = cohort(effect=3)
    keys = [("preprocessor", "clean"), ("normalizer", "standard"), ("selector", "univariate")]
    pipeline = make_pipeline(*(create(*key) for key in keys), create("classifier", "logistic"))
    assert cross_val_score(pipeline, data.features, data.outcome, scoring="roc_auc").min() > 0.9
    assert {"f0", "f1"} <= set(pipeline[:-1].fit_transform(data.features, data.outcome))


def test_every_hook_and_public_name_is_in_the_plugin_guide():
    guide = (ROOT / "docs/how-to/add-a-method.md").read_text(encoding="utf-8")
    names = [name for name in vars(Hooks) if name.startswith("peaksift_")] + peaksift.__all__
    assert [name for name in names if f"`{name}" not in guide] == []
