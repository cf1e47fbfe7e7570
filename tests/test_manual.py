"""The manual's commands run, what it says of their results is true, and it is current."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from tests.support import ROOT, blocks, commands_of, summaries

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


@pytest.fixture
def follow(cli):
    def run_commands(page):
        said = []
        for program, *words in commands_of(page):
            if program == "python":  # the pages start in a folder of the clone
                runpy.run_path(str((ROOT / "folder" / words[0]).resolve()))
            elif words != ["ui"]:  # it runs until stopped, and has a test of its own
                status, text = cli(*words)
                assert (program, status) == ("peaksift", 0), text
                said.append(text)
        assert said
        return said

    return run_commands


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text("utf-8"))


def families(folder):
    return sorted(name.split()[0] for name in summary(folder)["panel"])


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/sweeps.md"])
def test_the_commands_run(cli, follow, page):
    data = peaksift.create("data", "dirichlet_groups", samples=30).load(np.random.default_rng(0))
    tissue = data.outcome.cat.rename_categories(["normal", "tumour"])
    data.features.assign(Tissue=tissue).to_excel("serum.xlsx", index_label="Sample")
    data.features.head(2).to_csv("new.csv", index_label="Sample")
    follow(page)
    for text in blocks(page, "yaml"):
        Path("preset.yaml").write_text(text, "utf-8")
        assert "2 finished" in cli("experiment=preset.yaml", "halves=0", "data.samples=20")[1]


@pytest.mark.slow
def test_from_an_export_to_a_new_batch(follow):
    inspected = follow("docs/walkthroughs/export-to-panel.md")[0]
    assert "mzmine" in inspected and "data.metadata=samples.csv" in inspected
    assert families("study") == ["PC", "PE"]
    metrics, new = summary("study")["metrics"], pd.read_csv("predictions.csv")
    assert metrics["qc_rsd"] < metrics["qc_rsd_raw"] / 2
    assert len(new) == 10 and not new["outside_training"].any()
    assert Path("study/results.xlsx").is_file()


@pytest.mark.slow
def test_the_normalisation_sweep(follow):
    follow("docs/walkthroughs/normalisation-sweep.md")
    r2 = pd.read_csv("sweep/sweep.csv").groupby("normalizer")["r2"]
    assert len(summaries("sweep")) == 8 and Path("sweep/comparison.html").is_file()
    assert r2.min()["log"] > r2.max()[["total_area", "clr"]].max() + 0.3


@pytest.mark.slow
def test_the_clinical_study(follow):
    follow("docs/walkthroughs/clinical-study.md")
    assert (families("plain"), families("adjusted")) == (["FA", "PC", "PE"], ["PC", "PE"])
    metrics = summary("adjusted")["metrics"]
    assert metrics["added_auc_low"] > 0 and metrics["ppv"] < 0.5
    assert len(pd.read_csv("adjusted/site_scores.csv")) == 4


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/plugins.md"])
def test_the_python_examples_run(page):
    examples = blocks(page, "python")
    assert examples
    for example in examples:
        exec(example, {"__name__": "example"})


def test_the_reference_is_current():
    """Making it also checks that every option explains each of its settings."""
    maker = runpy.run_path(str(ROOT / "docs/make_reference.py"))
    is_current = maker["reference"]() == maker["PAGE"].read_text(encoding="utf-8")
    assert is_current, "Run `make reference`."


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere_and_every_figure_is_filled():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", text))
        for file, anchor in links:
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {file}#{anchor}"
        assert not re.findall(r"<!-- bench:(\S+) -->\s*\S?\s*<!-- /bench", text), page.name


def test_each_figure_has_one_place_in_the_docs():
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/**/*.md"))
    names = re.findall(r"<!-- bench:(\S+) -->", text)
    assert names and len(names) == len(set(names))


@pytest.mark.slow
def test_the_second_cohort(follow, shared):
    folder = shared / "data/transfer/crc_srm"
    pd.read_csv(folder / "first.csv.gz").to_csv("first.csv", index=False)
    pd.read_csv(folder / "second.csv.gz").to_csv("second.csv", index=False)
    follow("docs/walkthroughs/second-cohort.md")
    found = summary("validation")
    assert found["verdict"] == {"ranks": True, "calls": False}
    assert found["metrics"]["specificity"] == 0 and found["metrics"]["auc"] > 0.78
    assert found["metrics"]["adapted_balanced_accuracy"] > 0.72
    assert summary("second_lab")["panel"] == summary("discovery")["panel"]
