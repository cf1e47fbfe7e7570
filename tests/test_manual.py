"""The manual's commands run, what it says of their results is true, and it is current."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from tests.support import ROOT, commands_of, fenced, files_in, summaries

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


@pytest.fixture
def follow(cli):
    def run_commands(page):
        said = []
        for program, *words in commands_of(page):
            if program == "python":
                runpy.run_module(words[1], run_name="__main__")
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
@pytest.mark.parametrize(
    "page",
    ["README.md", *(f"docs/how-to/{n}.md" for n in ("sweep", "which-method", "read-a-file"))],
)
def test_the_commands_run(cli, follow, page):
    data = peaksift.create("data", "dirichlet_groups", samples=40).load(np.random.default_rng(0))
    table = data.features.assign(Tissue=data.outcome.cat.rename_categories(["normal", "tumour"]))
    table[::2].to_excel("serum.xlsx", index_label="Sample")
    table[1::2].to_csv("second.csv", index_label="Sample")
    data.features.head(2).to_csv("new.csv", index_label="Sample")
    follow(page)
    for text in fenced(page, "yaml"):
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
@pytest.mark.parametrize("page", ["README.md", "docs/how-to/add-a-method.md"])
def test_the_python_examples_run(page):
    examples = fenced(page, "python")
    assert examples
    for example in examples:
        exec(example, {"__name__": "example"})


def test_the_reference_is_current():
    """Making it also checks that every option explains each of its settings."""
    maker = runpy.run_path(str(ROOT / "docs/make_reference.py"))
    stale = [page for page, text in maker["pages"]().items() if text != page.read_text("utf-8")]
    assert not stale, "Run `make reference`."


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
        assert not re.findall(r"<!-- bench:(\S+) -->\s*(?:To be m|<!--)", text), page.name


def test_each_figure_has_one_place_in_the_docs():
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/**/*.md"))
    names = re.findall(r"<!-- bench:(\S+) -->", text)
    assert names and len(names) == len(set(names))


def test_the_manual_stays_short_and_every_page_is_in_the_site():
    pages = {page.relative_to(ROOT / "docs").as_posix(): page for page in PAGES[2:]}
    listed = re.findall(r'"(\S+\.md)"', (ROOT / "zensical.toml").read_text("utf-8"))
    assert sorted(listed) == sorted(pages)
    counted = [page for name, page in pages.items() if not name.startswith(("walk", "reference"))]
    assert sum(len(page.read_text("utf-8").split()) for page in counted) <= 20_000


def test_no_message_hedges_its_plural():
    sources = [*ROOT.glob("framework/**/*.py"), *ROOT.glob("plugins/**/*.py")]
    hedged = [f.name for f in sources if re.search(r"[a-z}]\(e?s\)[ .,:]", f.read_text("utf-8"))]
    # The one that reads what older plugins and runs say.
    assert set(hedged) <= {"clinical_use.py", "beta_kernel.py"}


def test_the_example_files_replace_nothing():
    Path("samples.csv").write_text("mine", "utf-8")
    with pytest.raises(SystemExit, match=r"samples\.csv exists"):
        runpy.run_module("peaksift_plugins.simulations.example_files", run_name="__main__")
    assert files_in(".") == {"samples.csv": b"mine"}


@pytest.mark.slow
def test_the_second_cohort(follow):
    follow("docs/walkthroughs/second-cohort.md")
    found = summary("validation")
    assert found["verdict"] == {"ranks": True, "calls": False}
    assert found["metrics"]["specificity"] < 0.2
    assert found["metrics"]["adapted_balanced_accuracy"] > found["metrics"]["balanced_accuracy"]
    assert summary("second_lab")["panel"] == summary("discovery")["panel"]


@pytest.mark.slow
def test_several_assays(follow):
    follow("docs/walkthroughs/several-assays.md")
    assert {name.split(":")[0] for name in summary("assays")["panel"]} == {"plasma", "urine"}
    page = Path("assays/report.html").read_text("utf-8")
    assert "assays helped" in page and "worse without plasma or urine" in page
    assert "too small to say whether it could do without saliva" in page
    assert len(pd.read_csv("assay_calls.csv")) == 400
