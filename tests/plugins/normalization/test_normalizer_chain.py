import numpy as np
import pandas as pd
import pytest

from peaksift import InputError, create
from peaksift.testing import check_method
from tests.support import SMALL

X = pd.DataFrame(np.random.default_rng(0).lognormal(size=(40, 5)), columns=list("abcde"))


def test_logs_then_scaling_then_combat():
    batch = pd.Series(["p", "q"] * 20)
    logs = np.log(X)
    scaled = (logs - logs.median()) / (logs.quantile(0.75) - logs.quantile(0.25))
    expected = create("batch", "combat").fit_transform(scaled, batch=batch)
    chain = create("batch", "chain", steps=["log", "median_scaling", "combat"])
    np.testing.assert_allclose(chain.fit_transform(X, batch=batch), expected, atol=1e-9)
    assert chain.per_feature


def test_settings_reach_their_step():
    params = {"reference_peak": {"peak": "b"}}
    with pytest.raises(InputError, match="reference_peak"):
        create("normalizer", "chain", steps=["log"], params=params).fit(X)
    chain = create("normalizer", "chain", steps=["reference_peak", "log"], params=params)
    np.testing.assert_allclose(chain.fit_transform(X)["a"], np.log(X["a"] / X["b"]))


def test_the_strictest_link_decides():
    chain = create("normalizer", "chain", steps=["total_area", "log"])
    assert chain.needs.values == "positive"
    assert not chain.per_feature


def test_conformance():
    check_method(create("normalizer", "chain"))


def test_a_misspelt_step_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'median_scaling'"):
        create("normalizer", "chain", steps=["log", "median_scalin"]).fit(X)


def test_an_order_that_cannot_work_is_refused():
    with pytest.raises(InputError, match="log needs positive values"):
        create("normalizer", "chain", steps=["standard", "log"]).fit(X)


def test_the_report_credits_each_link(run):
    result = run(*SMALL, "normalizer=chain", "normalizer.steps=[log,median_scaling]")
    page = (result.out / "report.html").read_text(encoding="utf-8")
    assert create("normalizer", "median_scaling").citation[:40] in page
