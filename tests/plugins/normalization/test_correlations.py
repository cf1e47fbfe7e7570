import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from peaksift import create
from tests.support import SMALL


def table(rows, peaks):
    rng = np.random.default_rng(0)
    logs = rng.normal(size=(rows, 1)) + rng.normal(0, 0.3, (rows, peaks))
    return pd.DataFrame(np.exp(logs)).add_prefix("p")


def sections(name, X, **settings):
    return create("normalizer", name, **settings).fit(X).sections(X, None, [])


def test_two_shares_are_opposed():
    X = table(50, 2)
    (section,) = sections("total_area", X)
    assert f"{X.corr().iloc[0, 1]:.2f} before normalising and -1.00 after" in section.text
    assert "0% of the pairs are negative before and 100% after" in section.text


def test_column_scaling_changes_nothing():
    X = table(50, 3)
    median = np.median(X.corr().to_numpy()[np.triu_indices(3, 1)])
    (section,) = sections("median_scaling", X)
    assert f"{median:.2f} before normalising and {median:.2f} after" in section.text


def test_a_large_table_is_sampled_and_the_reference_left_out():
    (section,) = sections("reference_peak", table(900, 300), peak="p0")
    assert "99 peaks in 500 samples" in section.text
    figure = Figure()
    section.draw(figure)
    assert [bars.get_data().values.sum() for bars in figure.axes[0].patches] == [99 * 49] * 2


@pytest.mark.parametrize("shape", [(2, 5), (20, 1)])
def test_too_small_a_table_has_no_section(shape):
    assert sections("log", table(*shape)) == []


def test_a_chain_shows_each_link(run):
    result = run(*SMALL, "normalizer=chain", "normalizer.steps=[total_area,log]")
    shown = json.loads((result.out / "report.json").read_bytes())["sections"]
    assert [s["title"] for s in shown[:2]] == [
        f"Correlations between peaks{e}" for e in ("", " (log)")
    ]
