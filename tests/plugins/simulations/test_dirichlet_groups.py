import numpy as np
import pytest

from peaksift import InputError


def test_layout(groups):
    data = groups(features=30)
    assert data.features.shape == (200, 30)
    assert data.features.sum(axis=1).to_numpy() == pytest.approx(1)
    assert data.outcome.value_counts().to_dict() == {"control": 100, "case": 100}
    assert len(set(data.markers)) == 10


def test_only_the_markers_parameters_differ_and_by_the_effect(groups):
    data = groups(samples=20_000, features=12)
    by_class = data.features.groupby(data.outcome)
    mean = by_class.mean()
    alpha = mean.mul((mean * (1 - mean) / by_class.var()).mean(axis=1) - 1, axis=0)
    assert alpha.loc["control"].between(4.9, 30.5).all()
    change = abs(np.log(alpha.loc["case"] / alpha.loc["control"]))
    assert change.to_numpy() == pytest.approx(
        np.log(1.4) * change.index.isin(data.markers), abs=0.03
    )


def test_more_markers_than_features_are_refused(groups):
    with pytest.raises(InputError, match="exceeds"):
        groups(features=5, markers=6)
