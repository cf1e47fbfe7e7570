import numpy as np
import pandas as pd
import pytest

from peaksift import collect_notices, create, load_model
from tests.plugins.learners.awkward import AWKWARD

pytestmark = pytest.mark.slow


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_tables_give_finite_results(case):
    X, y = AWKWARD[case]
    with collect_notices():
        for name in ("gdfs", "cfs", "tree"):
            assert np.isfinite(create("selector", name).seeded(0).fit(X, y).scores_).all()
        for name in ("generalized_dirichlet", "dirichlet", "tree"):
            model = create("classifier", name).seeded(0).fit(X, y)
            assert model.predict_proba(X[:, ::-1]).sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("selector", "classifier", "file"),
    [
        ("gdfs", "GeneralizedDirichlet", "nests"),
        ("cfs", "Dirichlet", "cuts"),
        ("tree", "Tree", "rules"),
    ],
)
def test_a_run_reports_saves_and_predicts(run, groups, tmp_path, selector, classifier, file):
    words = "data=dirichlet_groups data.features=9 data.effect=2 validator.folds=3 halves=0 out=run"
    result = run(*words.split(), f"selector={selector}")
    assert type(result.model.predictor.classifier).__name__ == classifier
    assert result.metrics["auc"] > 0.85
    assert len(pd.read_csv(tmp_path / f"run/{file}.csv"))
    new = groups(1, features=9).features
    pd.testing.assert_frame_equal(load_model("run").predict(new), result.model.predict(new))


def test_the_preset_sets_the_three_side_by_side(cli):
    status, _ = cli("experiment=galligan2013", "data.samples=15", "data.features=6", "out=sweep")
    table = pd.read_csv("sweep/sweep.csv")
    assert status == 0
    assert sorted(table["selector"]) == ["cfs", "gdfs", "tree"]
    assert table["auc"].notna().all()
