from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import Dataset, InputError, collect_notices, create, load_model

X = pd.DataFrame({"a": [1.0, 2, 4, 8], "Peak 2": [3.0, 1, 2, 5], "PC O-1/2 (x)": [2.0, 3, 5, 7]})
GP = [f"GP{number}" for number in range(1, 25)]
IGG = pd.DataFrame(np.random.default_rng(0).uniform(1, 9, (12, 24)), columns=GP)


def derived(table, text=None, undetected=None, **settings):
    if text is not None:
        Path("formulas.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        settings["formulas"] = "formulas.txt"
    with collect_notices() as notices:
        step = create("preprocessor", "traits", **settings)
        found = step.fit_transform(table, undetected=undetected)
    return found, " ".join(notice.text for notice in notices)


def test_the_igg_traits_match_glycanr(shared):
    expected = pd.read_csv(shared / "reference/igg_traits.csv.gz", index_col=0)
    found, _ = derived(expected[GP])
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)
    again, said = derived(expected.assign(IGP30=1.0))
    pd.testing.assert_frame_equal(again, found)
    assert "Recalculated" in said


def test_igg_traits_are_free_of_each_samples_scale():
    found, _ = derived(IGG, peaks="drop")
    assert found.columns.tolist() == [f"IGP{number}" for number in range(24, 78)]
    assert np.allclose(found[["IGP55", "IGP56", "IGP57"]].sum(axis=1), 100)
    assert np.allclose(derived(IGG.mul(np.arange(1, 13), axis=0), peaks="drop")[0], found)


@pytest.mark.parametrize("form", ["gp{:02}", "GP {}", "IGP{}", "IgG_GP{}"])
def test_spellings_of_the_igg_peaks(form):
    renamed = IGG.set_axis([form.format(number) for number in range(1, 25)], axis=1)
    found, _ = derived(renamed.iloc[:, ::-1])
    assert found.columns.is_unique
    assert np.allclose(found.iloc[:, 24:], derived(IGG, peaks="drop")[0])


def test_the_series_of_23_igp_peaks_skips_gp3():
    renamed = IGG.drop(columns="GP3").set_axis([f"IGP{n}" for n in range(1, 24)], axis=1)
    found, said = derived(renamed, peaks="drop")
    pd.testing.assert_frame_equal(found, derived(IGG, peaks="drop")[0])
    assert "IGP3 to IGP23 as GP4 to GP24" in said


def test_a_lacking_igg_peak_costs_only_its_traits():
    found, said = derived(IGG.drop(columns="GP5"), peaks="drop")
    assert found.shape[1] == 53 and "IGP44" not in found and "lacks 'GP5'" in said


@pytest.mark.parametrize(
    ("table", "cause"),
    [(IGG.assign(GP25=IGG["GP1"]), "other glycans"), (IGG.iloc[:, :5], "5 of them")],
)
def test_other_peaks_need_the_labs_formulas(table, cause):
    with pytest.raises(InputError, match=f"{cause}.*preprocessor.formulas"):
        derived(table)
    assert np.allclose(derived(table, "t = GP1 / GP2")[0]["t"], IGG["GP1"] / IGG["GP2"])


def test_one_peak_under_two_names_is_refused():
    with pytest.raises(InputError, match="same IgG peak"):
        derived(IGG.assign(gp01=1.0))


def test_arithmetic():
    a, b, c = X.to_numpy().T
    expected = {
        "a - Peak 2 - 1": a - b - 1,
        "A / peak  2 * 2": a / b * 2,
        "-a ^ 2 + 1e-1": -(a**2) + 0.1,
        "2 ** a ** -1": 2 ** (1 / a),
        "(a + .5) * -`PC O-1/2 (x)`": (a + 0.5) * -c,
        "'Peak 2' \N{MINUS SIGN} _part": b - 3 * a,
        "+".join(["a"] * 2000): 2000 * a,
    }
    lines = "".join(f"t{n} = {formula}\n" for n, formula in enumerate(expected))
    found, _ = derived(X, f"# ours\n\n_part = 3 * a\n{lines}", peaks="drop")
    assert np.allclose(found.T, list(expected.values()))


@pytest.mark.parametrize(
    "text",
    [
        "t,a / Peak 2",
        "\ufeffTrait;Note;Formula\r\nt;ours, new;=a / Peak 2\r\n;;\r\n",
        "name\tformula\nt\ta / Peak 2".encode("utf-16"),
    ],
)
def test_formulas_in_a_table(text):
    pd.testing.assert_frame_equal(derived(X, text)[0], X.assign(t=X["a"] / X["Peak 2"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t = a / Peak 3", "of 't' .* unknown peak 'Peak 3'. Did you mean 'Peak 2'"),
        ("t = log(a)", "calls 'log'"),
        ("t = open('made', 'w')", "calls 'open'"),
        ("t = PC O-1/2 (x)", "operator should"),
        ("t = a.real", "unknown peak"),
        ("t = a +", "ends where a peak"),
        ("t = (a", "closing bracket"),
        ("t = `a", "quote"),
        ("t = " + "(" * 500 + "a" + ")" * 500, "nested"),
        ("t = " + "-" * 500 + "a", "nested"),
        ("t = " + "a+" * 6000 + "a", "characters long"),
        ("t = u\nu = a", "before it is defined"),
        ("t = a\nt = 2 * a", "Line 2 .* again"),
        ("t = a\nu", "Line 2 "),
        ("trait,formula\nt,a * 0,5", "Line 2 "),
        ("a = 2 * a", "both a trait and a peak"),
        ("_t = a", "starts with _"),
        ("# none", "holds 0 formulas"),
        ("t = a / 0", "No trait is left"),
        (b"PK\x03\x04\x00", "not a text file"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_bad_formulas(text, message):
    with pytest.raises(InputError, match=message):
        derived(X, text)
    assert not Path("made").exists()


def test_a_missing_file():
    with pytest.raises(InputError, match=r"Cannot read preprocessor\.formulas"):
        derived(X, formulas="absent.txt")


def test_divisions_by_zero_are_counted_and_get_the_median():
    table = pd.DataFrame({"a": [1.0, 2, 9, 4, 5], "b": [1.0, 1, 1, 0, 0]})
    text = "t = a / b\nrare = a / (b - 1)"
    found, said = derived(table, text)
    assert found["t"].tolist() == [1, 2, 9, 2, 2]
    assert "2 gaps" in said and "not detected" not in said
    assert "rare" not in found and "'rare'" in said
    assert derived(table, "t = a / (b - 1)", max_missing=1)[0]["t"].tolist() == [-4.5] * 3 + [
        -4,
        -5,
    ]


def test_an_undetected_peak_is_zero_and_a_missing_one_a_gap():
    table = pd.DataFrame({"a": np.arange(10.0), "b": [np.nan, np.nan, *range(8)]})
    flags = table.isna() & (table[["a"]].to_numpy() == 1)
    found, _ = derived(table, "t = a + b", flags)
    assert found["t"].tolist()[:3] == [8, 1, 2]
    assert found["b"].notna().all()


@pytest.mark.slow
def test_a_saved_model_finds_a_planted_ratio_without_the_file(run_on):
    rng = np.random.default_rng(0)
    y = pd.Series(["control", "case"] * 20, [f"s{row}" for row in range(40)], "category")
    table = pd.DataFrame(rng.lognormal(0, 0.05, (40, 3)), y.index, list("abc"))
    table = table.mul(rng.lognormal(0, 1, 40), axis=0)
    table.loc[y == "case", "a"] *= 1.6
    Path("ours.txt").write_text("ratio = a / b", "utf-8")
    words = "selector=univariate", "selector.k=1", "halves=0", "sizes=[]"
    result = run_on(
        Dataset(table, y), "preprocessor=traits", "preprocessor.formulas=ours.txt", *words
    )
    Path("ours.txt").unlink()
    model = load_model(result.out / "model.zip")
    assert model.panel == ["ratio"]
    assert model.predict(table)["predicted"].tolist() == y.tolist()
    assert pd.read_csv(result.out / "traits.csv")["formula"].tolist() == ["a / b"]
