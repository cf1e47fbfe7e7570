"""The Methods, the equation and the figures say what the run did, and nothing else."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import peaksift
from peaksift.cli.main import main
from peaksift.contract.method import name_of
from peaksift.pages import drawing, fonts

KINDS = [
    *([], ["preprocessor=none"], ["preprocessor=qc"], ["preprocessor=qc", "data.blank=blank"]),
    *(["normalizer=log"], ["normalizer=chain", "normalizer.steps=[total_area,log]"]),
    *(["data.batch=plate"], ["data.batch=plate", "batch=combat"], ["data.specimen=vial"]),
    *(["data.covariates=[ca]"], ["threshold.rule=balanced"], ["reducer=univariate"]),
    *(["selector=none"], ["selector.fdr=1e-300"], ["classifier=lda"], ["halves=1"]),
    *(["permutations=2"], ["validator=holdout"], ["error_model=multiplicative"]),
    ["data.batch=null"],
    ["data.site=plate", "data.subject=vial"],
]


def injections():
    """48 samples from 24 vials, 9 QCs, 3 blanks, and two rows with no outcome."""
    rng, group = np.random.default_rng(0), np.array(["case", "case", "control", "control"] * 12)
    group = np.insert(
        group, [*range(0, 49, 6), 1, 20, 40, 3, 3], ["QC"] * 9 + ["blank"] * 3 + [""] * 2
    )
    is_sample = np.isin(group, ["case", "control"])
    logs = rng.normal(8, np.where(is_sample, 0.3, 0.02)[:, None], (62, 6))
    logs[:, 0] += 0.7 * (group == "case")
    table = pd.DataFrame(np.exp(logs - 5 * (group == "blank")[:, None])).add_prefix("pk")
    vial = np.where(is_sample, (is_sample.cumsum() - 1) // 2, 100 + np.arange(62))
    about = {"group": group, "vial": vial, "plate": np.arange(62) // 32}
    return table.assign(**about, ca=np.exp(rng.normal(3, 1.5, 62))).rename(index="s{}".format)


@pytest.mark.slow
@pytest.mark.parametrize("words", KINDS, ids=" ".join)
def test_the_methods_name_what_ran(run, words, monkeypatch):
    monkeypatch.setattr(drawing, "picture", lambda *_: "data:,")
    table, typed = injections(), " ".join(words)
    table[(table["group"] != "blank") | ("blank" in typed)].to_csv("in.csv", index_label="sample")
    start = ["data=table", "data.path=in.csv", "data.target=group", "data.qc=QC", "sizes=[]"]
    start += [r"data.features=pk\d", *["selector=univariate"] * ("selector=" not in typed)]
    start += ["halves=0"] * ("halves" not in typed) + ["validator.folds=2"] * (
        "holdout" not in typed
    )
    result = run(*start, *words)
    text = json.loads((result.out / "report.json").read_bytes())["paragraph"]
    assert text.startswith(f"48 samples from {24 if 'vial' in typed else 48} subjects")
    ran = [name_of(step) for step in result.model.steps()]
    ran = [name for name in ran if name != "blank_filter" or "blank" in typed]
    assert re.findall(r"(?:pipeline was|; then) (\w+) \(", text) == ran
    claims = {
        "9 QC injections": True,
        "3 blanks": "blank" in typed,
        "replicates were averaged": "specimen" in typed,
        "entered as logs": "covariates" in typed,
        "The cut on": "threshold" in typed,
        "Nogueira": "halves" in typed,
        "shuffled": "permutations" in typed,
        "error was added": "error_model" in typed,
        "adjusted for": "data.batch=null" not in typed,
        "panel was selected": bool(result.panel) and "selector=none" not in typed,
    }
    assert {claim: claim in text for claim in claims} == claims


def by_the_equation(terms, table):
    total = terms["coefficient"]["(intercept)"]
    for name, term in terms.drop("(intercept)").iterrows():
        given = value = table[name]
        for key, cells in {"fill": given.isna(), "zero": given == 0, "negative": given < 0}.items():
            value = value.mask(cells & pd.notna(term.get(key)), term.get(key))
        value = value.clip(term["low"], term["high"])
        total += term["coefficient"] * (np.log(value) if term["transform"] == "log" else value)
    return 1 / (1 + np.exp(-total))


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.sampled_from(["none", "log", "standard", "median_scaling", "quantile", "total_area"]),
    st.sampled_from(["linear_score", "logistic", "lda", "naive_bayes"]),
    st.sampled_from(["zero", "keep"]),
    st.sampled_from(["auto", "minimum"]),
    st.sampled_from(["outcome", "controls", "bridge"]),
)
def test_the_equation_repeats_the_model_or_is_not_in_the_files_units(
    monkeypatch, normalizer, classifier, negatives, impute, by
):
    monkeypatch.setattr(drawing, "picture", lambda *_: "data:,")
    rng, y = np.random.default_rng(0), np.arange(120) % 2
    table = pd.DataFrame(np.exp(rng.normal(1 + y[:, None], 1, (120, 3))) - 1).add_prefix("pk")
    table = table.mask(rng.random(table.shape) < 0.04, 0).mask(rng.random(table.shape) < 0.04)
    table = table.dropna(how="all")
    table.assign(y=y[table.index])[:60].to_csv("in.csv")
    words = f"normalizer={normalizer} classifier={classifier} preprocessor.negatives={negatives} "
    words += f"preprocessor.impute={impute} selector=none validator.folds=2 halves=0 sizes=[] "
    try:
        result = peaksift.run(
            *(words + "data=table data.path=in.csv data.target=y").split(), "tracking.enabled=false"
        )
    except peaksift.Incompatible:
        assert negatives == "keep"
        return
    is_written = json.loads((result.out / "report.json").read_bytes())["in_own_units"]
    assert is_written or normalizer in ("quantile", "total_area") or classifier == "naive_bayes"
    if is_written:
        with peaksift.collect_notices():
            expected = 1 / (1 + np.exp(-result.model.predict(table)["score"]))
        terms = pd.read_csv(result.out / "equation.csv", index_col=0)
        np.testing.assert_allclose(by_the_equation(terms, table), expected, atol=1e-6)
    there = table * ([1.2, 1, 1] if by == "outcome" else [30, 0.02, 1])
    there.assign(y=y[table.index])[60:].to_csv("there.csv")
    table[60:].to_csv("old.csv")
    words = [f"by={by}", f"out={result.out}/moved", *["bridge=old.csv"] * (by == "bridge")]
    assert main(["adapt", str(result.out), "there.csv", *words]) == 0
    file = result.out / "moved/equation.csv"
    # A corrected value may have an offset, which no log can take in.
    assert file.exists() == is_written or by != "outcome"
    if file.exists():
        with peaksift.collect_notices():
            expected = peaksift.load_model(file.parent).predict(there)["score"]
        found = by_the_equation(pd.read_csv(file, index_col=0), there)
        np.testing.assert_allclose(found, 1 / (1 + np.exp(-expected)), atol=1e-6)


def test_after_logs_the_equation_is_in_the_files_units_and_an_adapted_one_has_every_term(run, cli):
    rng, y = np.random.default_rng(0), np.arange(120) % 2
    # Even their logs are skewed.
    table = pd.DataFrame(np.exp(5 + rng.gamma(2, 0.4, (120, 3)) + y[:, None])).add_prefix("pk")
    table = table.assign(age=rng.normal(50 + 5 * y, 5), y=y)
    table[:60].to_csv("in.csv")
    words = "data=table data.path=in.csv data.target=y data.covariates=[age] normalizer=log"
    run(*words.split(), "halves=0", "out=run")
    assert "as your file has it" in Path("run/report.html").read_text("utf-8")
    # Here one member is beyond its limit throughout, and all are of one age.
    table[60:].assign(pk0=table["pk0"] * 1e3, age=50).to_csv("there.csv")
    assert cli("adapt", "run", "there.csv", "by=outcome", "out=moved")[0] == 0
    for folder in ("run", "moved"):
        with peaksift.collect_notices():
            expected = peaksift.load_model(folder).predict(table)["score"]
        found = by_the_equation(pd.read_csv(f"{folder}/equation.csv", index_col=0), table)
        np.testing.assert_allclose(found, 1 / (1 + np.exp(-expected)), atol=1e-6)


@pytest.mark.figures
@pytest.mark.parametrize("has_font", [True, False])
def test_names_in_other_scripts_can_be_told_apart(monkeypatch, has_font):
    names = ["葡萄糖", "젖산", "β-alanine"]
    if not has_font:
        monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    elif fonts.without_a_font(names):
        pytest.skip("no font for Chinese and Korean is installed")
    source = drawing.picture(lambda figure: figure.subplots().barh(names, [1, 2, 3]), (4, 3))
    text = base64.b64decode(source.partition(",")[2]).decode()
    assert all(name in text for name in (names if has_font else ["[8461][8404][7CD6]", names[2]]))
    assert fonts.without_a_font(names) == ([] if has_font else names[:2])
    assert all(family in text for family in fonts.fonts_for(text).values())
