from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import Dataset, InputError, collect_notices, create, how_many, load_model, plural


def areas(*names, rows=20):
    values = np.random.default_rng(0).uniform(50, 100, (rows, len(names)))
    return pd.DataFrame(values, [f"s{row}" for row in range(rows)], names)


def divided(X, pairs=None, **context):
    if pairs is not None:
        Path("pairs.csv").write_text(pairs, "utf-8")
    step = create("normalizer", "internal_standard", pairs=None if pairs is None else "pairs.csv")
    with collect_notices() as notices:
        found = step.fit_transform(X, **context)
    return found, " ".join(notice.text for notice in notices)


def over(X, pairs):
    return pd.DataFrame({name: X[name] / (X[own] if own else 1) for name, own in pairs.items()})


def test_standards_are_chosen_by_name():
    pairs = {
        "Cer d18:1/16:0": "Cer d18:1/12:0 (ISTD)",
        "Cer d18:1/24:1": "Cer d18:1/25:0 (ISTD)",
        "TG 52:2 [SIM]": "TG 48:1 d7 [SIM] (ISTD)",
        "TAG 51:0 [-17:0]": "TG 48:1 d7 [-15:0] (ISTD)",
        "DG 16:0_18:1 [-18:1]": "DG 15:0_18:1 d7 [-18:1]",
        "DG 16:0_18:1 [-16:0]": "DG 15:0_18:1 d7 [-15:0]",
        "PC O-34:1": "15:0-18:1(d7) PC",
        "PC aa C34:2": "15:0-18:1(d7) PC",
        "PE(36:2)": "PE 33:1 d7",
        "PE P-16:0/18:1": "PE P-18:0/18:1 d9",
        "lysoPC a C16:0": "18:1(d7) Lyso PC",
        "LPI 18:0": "18:1(d7) Lyso PC",
        "GM3 d18:1/16:0": "LacCer d18:1/12:0 [IS]",
        "Alanine": "Alanine-d4 (IS)",
        "Vitamin D3": None,
    }
    X = areas(*pairs, *sorted(set(pairs.values()) - {None}), "TG 51:0 [-17:0] (ISTD)")
    found, said = divided(X)
    pd.testing.assert_frame_equal(found, over(X, pairs))
    assert "2 features got the standard of a related class" in said
    assert "stay undivided: 'Vitamin D3'" in said


def test_a_single_standard_serves_all():
    X = areas("a", "b", "Norvaline (IS)")
    pd.testing.assert_frame_equal(divided(X)[0], over(X, dict.fromkeys("ab", "Norvaline (IS)")))


@pytest.mark.parametrize(
    "text",
    [
        "feature,standard\na,ref 1\nPC,Ref 2\nPC 34:1;O,ref 1\nb,\ngone,ref 9",
        "A\tref 1\nPC\tref 2\nPC 34:1;O\tref 1\nb\t\n",
        'ISTD;Compound;Note\nref 1;a;x\nref 2;PC;\nref 1;"PC 34:1;O";\n;b;',
    ],
)
def test_a_table_of_pairs(text):
    pairs = {"a": "ref 1", "b": None, "c": None, "PC 32:0": "ref 2", "PC 34:1;O": "ref 1"}
    X = areas(*pairs, "ref 1", "ref 2", "unused (ISTD)")
    found, said = divided(X, text)
    pd.testing.assert_frame_equal(found, over(X, pairs))
    assert "1 feature got no standard, and will stay undivided: 'c'" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "No feature is named as an internal standard"),
        ("a,reff", "preprocessor left it out.*Did you mean 'ref'"),
        ("a,ref\na,b", "Line 2 .* second standard"),
        ("a,ref\nb", "Line 2 .* two columns"),
        ("feature,standard\nx,ref", "No feature has an internal standard"),
        ("", "No feature has an internal standard"),
    ],
)
def test_refusals(text, message):
    X = areas("a", "b", "ref")
    with pytest.raises(InputError, match=message):
        divided(X, text)
    assert divided(X, "a,ref\nb,ref")[0].columns.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("value", "count", "marked", "positive"),
    [
        (0, 1, False, False),
        (0, 1, False, True),
        (np.nan, 1, True, False),
        (np.nan, 6, False, False),
    ],
)
def test_a_failed_standard_inflates_nothing(value, count, marked, positive):
    X = areas("PC 34:1", "PC 33:1 d7")
    X.iloc[:count, 1] = value
    flags = X.isna() & marked
    with collect_notices():
        clean = create("preprocessor", "clean").fit_transform(
            X, positive=positive, undetected=flags
        )
    found, said = divided(clean, undetected=flags)
    expected = X.iloc[:, 0] / np.r_[[X.iloc[count:, 1].median()] * count, X.iloc[count:, 1]]
    assert np.allclose(found["PC 34:1"], expected)
    assert f"{how_many(count, 'time')}, in the {plural(count, 'sample')} 's0'" in said


def test_a_zero_standard_in_a_new_sample():
    X = areas("PC 34:1", "PC 33:1 d7")
    clean = create("preprocessor", "clean").fit(X, positive=True)
    step = create("normalizer", "internal_standard").fit(X)
    with collect_notices():
        found = step.transform(clean.transform(X[:1] * [1, 0]))
    assert found.iloc[0, 0] == pytest.approx(X.iloc[0, 0] / X.iloc[:, 1].median())


def test_a_mostly_zero_standard_is_refused_until_it_is_left_out():
    X = areas("PC 34:1", "PC 33:1 d7", "PC 28:0 (ISTD)")
    X.iloc[:15, 1] = 0
    with pytest.raises(InputError, match=r"'PC 33:1 d7' is zero.*data\.exclude"):
        divided(X)
    found, _ = divided(X.drop(columns="PC 33:1 d7"))
    pd.testing.assert_frame_equal(found, over(X, {"PC 34:1": "PC 28:0 (ISTD)"}))


def test_every_lipid_of_a_real_study_gets_a_standard(shared):
    table = pd.read_csv(shared / "data/lipid_sperfect_raw.csv")
    with collect_notices():
        X = create("preprocessor", "clean").fit_transform(table.query("QC_TYPE=='TQC'").iloc[:, 3:])
        step = create("normalizer", "internal_standard").fit(X)
        chosen = step.sections(X, None, [])[0].table
    assert len(chosen) == 413 - 19
    group, own = (chosen[column].str.split().str[0] for column in ("feature", "standard"))
    borrowed = dict(zip(group[group != own], own[group != own], strict=True))
    assert borrowed == {"GM3": "Hex2Cer", "Hex3Cer": "Hex2Cer", "LPI": "LPE"}
    assert (chosen["feature"].str.contains("SIM") == chosen["standard"].str.contains("SIM")).all()


@pytest.mark.slow
def test_a_saved_model_undoes_recovery_without_the_file(run_on):
    X = areas("a", "b", "ref", rows=40) + 400
    y = pd.Series(["control", "case"] * 20, X.index, "category")
    X.loc[y == "case", "a"] *= 1.6
    X = X.mul(np.random.default_rng(1).lognormal(0, 1, 40), axis=0)
    Path("pairs.csv").write_text("a,ref\nb,ref", "utf-8")
    words = "selector=univariate", "selector.k=1", "halves=0", "sizes=[]"
    result = run_on(
        Dataset(X, y), "normalizer=internal_standard", "normalizer.pairs=pairs.csv", *words
    )
    Path("pairs.csv").unlink()
    assert load_model(result.out / "model.zip").predict(X)["predicted"].tolist() == y.tolist()
    assert pd.read_csv(result.out / "internal_standards.csv")["standard"].tolist() == ["ref"] * 2


@pytest.mark.parametrize("in_training", [[], [0], [np.nan]])
def test_a_saved_model_knows_a_failed_standard_that_clean_has_replaced(run_on, in_training):
    rng, y = np.random.default_rng(0), np.arange(60) % 2
    X = pd.DataFrame(
        1000 * np.exp(0.3 * rng.standard_normal((60, 3)) + np.outer(y, [1, 1, 0])),
        columns=["PC 34:1", "PC 36:2", "PC 33:1 d7"],
    )
    areas = X["PC 33:1 d7"].iloc[len(in_training) :]
    X["PC 33:1 d7"] = [*in_training, *areas]
    words = "normalizer=chain", "normalizer.steps=[internal_standard,log]", "halves=0"
    model = run_on(Dataset(X, pd.Series(y, dtype="category")), *words).model
    with collect_notices():
        failed, usual = (
            model.predict(X[:1].assign(**{"PC 33:1 d7": area}))["score"][0]
            for area in (0, areas.median())
        )
    assert failed == pytest.approx(usual)
