"""The report and the comparison page, with the worst names that a table can hold."""

from pathlib import Path

import pandas as pd
import pytest

from peaksift.reports.verdict import verdict
from tests.support import HOSTILE, cohort, summaries


@pytest.fixture
def sweep(cli):
    data = cohort(features=len(HOSTILE), classes=3, effect=2)
    labels = data.outcome.cat.rename_categories(["<i>$a", "_b$", "=c"])
    data.features.set_axis(HOSTILE, axis=1).assign(y=labels).to_csv("<u> é.csv", index_label="id")
    words = ["data=table", "data.path=<u> é.csv", "data.target=y", "selector=univariate"]
    assert cli("-m", *words, "selector.k=20,30", "out=sweep")[0] == 0
    assert cli("compare", "sweep")[0] == 0
    return words, Path("sweep", next(iter(summaries("sweep")))).resolve()


def test_hostile_names_stay_text_in_the_browser(sweep, page):
    for file in (sweep[1] / "report.html", sweep[1].parent / "comparison.html"):
        page.goto(file.as_uri())
        assert set(HOSTILE) <= set(page.locator("td").all_text_contents())
        assert page.locator("script, b, u, td img").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.title().startswith("peaksift")
    page.locator("td a").first.click()
    assert page.title() == "peaksift report"
    assert page.errors == page.outside == []


def test_hostile_names_are_exact_in_json_and_the_terminal_and_inert_in_csv(sweep, cli):
    words, folder = sweep
    assert sorted(summaries("sweep")[folder.name]["panel"]) == sorted(HOSTILE)
    said = cli(*words, "selector.k=20")[1]
    assert [name for name in HOSTILE if name not in said] == []
    assert "'=A1" in pd.read_csv(folder / "selection.csv")["feature"].tolist()
    assert "'=c" in pd.read_csv(folder / "predictions.csv")["true"].tolist()


def test_the_methods_paragraph_cites_what_was_run(run):
    report = (
        run("selector=gdfs", "data.features=6", "validator=holdout").out / "report.html"
    ).read_text("utf-8")
    for part in (
        "generalized_dirichlet (",
        "Galligan",
        "holdout (",
        "Nogueira",
        "Each marker by class",
    ):
        assert part in report


@pytest.mark.parametrize(
    ("metrics", "expected"),
    [
        ({"auc": 0.9, "auc_low": 0.8, "auc_high": 1}, "better than chance"),
        ({"auc": 0.6, "auc_low": 0.45, "auc_high": 0.7}, "does not show"),
        ({"auc": 0.6, "auc_low": 0.51, "auc_high": 0.7}, "barely"),
        ({"auc": 0.9, "auc_low": 0.8, "auc_high": 1, "p_value": 0.2}, "does not show"),
        ({"r2": -0.1, "r2_low": -0.3, "r2_high": 0.1, "stable_members": 0}, "mostly different"),
    ],
)
def test_the_verdict_does_not_flatter(metrics, expected):
    assert expected in verdict(metrics, ["GP1"], draws=1)
