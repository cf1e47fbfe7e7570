"""Finding the features of training again in another table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from peaksift import InputError, collect_notices, create
from tests.plugins.files.tables import saved

PLACES = ["181.0700_2.31", "181.0700_5.87", "286.4355_3.57"]
ISOMERS = ["Leu", "Leu (2)", *"abcdef"]
LEVELS = [200, 400, 50, 100, 300, 900, 2000, 5000]
OLINK = "Panel,I,I,I\nAssay,IL8,VEGFA,Plate ID\nUniprot ID,P10145,P15692,\n"
OLINK += "OlinkID,OID00471,OID00472,\na1,6.24,4.12,p1\nb1,7.11,4.03,p1\n"


def table(names, levels=1000, count=30, seed=0):
    values = np.random.default_rng(seed).lognormal(0, 0.3, (count, len(names))) * levels
    index = pd.Index([f"s{i}" for i in range(count)], name="sample")
    return pd.DataFrame(values.round(2), index, names)


def read(content, names, keys=None, **described):
    path = content if isinstance(content, pd.DataFrame) else saved(content, "new.csv")
    about = pd.DataFrame(described, names) if described else None
    source = create("data", "table", **keys or {})
    source.described = about
    return source.read(path, None, pd.Index(names), False)


def found(*args, **described):
    return {name: tuple(row) for name, row in read(*args, **described).feature_info.iterrows()}


def levels_of(training):
    return {"median": training.median().to_numpy(), "spread": training.std().to_numpy()}


def isomers(levels=LEVELS, seed=1):
    return table(["Leu", "Leu", *"abcdef"], levels, seed=seed)


@pytest.mark.parametrize("layout", ["rows", "columns", "long"])
@pytest.mark.parametrize(
    "style", ["{0:.4f}_{1}", "{0:.4f}@{1}", "{0:.2f}/{1}", "{1}_{0:.4f}m/z", "M{0:.2f}T{2:.0f}"]
)
def test_mz_and_time_in_names(style, layout):
    places = [(286.4364, 3.61), (181.0705, 5.91), (181.0705, 2.35)]
    new = table([style.format(mz, rt, 60 * rt) for mz, rt in places])
    long = new.reset_index().melt("sample").to_csv(index=False)
    content = {"rows": new.to_csv(), "columns": new.T.to_csv(), "long": long}[layout]
    with collect_notices() as notices:
        data = read(content, PLACES, {"orientation": "rows"})
    np.testing.assert_array_equal(data.features[PLACES], new.iloc[:, ::-1])
    assert sum("3 by m/z and time (within 10 ppm and 0.2 min)" in n.text for n in notices) == 1


@pytest.mark.parametrize("header", ["row ID,row m/z,row retention time", "name,m/z,RT"])
def test_descriptions_count_but_running_ids_do_not(header):
    area = ".mzML Peak area" * header.startswith("row")
    content = f"{header},a{area},b{area}\n1,286.436,3.6,5.5,6.5\n2,181.0702,2.3,7.5,8.5\n"
    with collect_notices():
        data = read(content, ["x", "y"], id=["1", "2"], mz=[181.07, 286.4355], rt=[2.31, np.nan])
    assert data.features.to_dict("list") == {"x": [7.5, 8.5], "y": [5.5, 6.5]}
    assert list(data.feature_info["matched_by"]) == ["m/z and time", "m/z"]


def test_a_labs_descriptions():
    keys = {"feature_info": saved("name,m/z,RT\nu,181.0701,5.9\nv,181.0701,2.3\n", "info.csv")}
    assert list(read(table(["u", "v"]), PLACES, keys).feature_info["found_as"]) == ["v", "u"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (["181.0700_2.30"], ["181.0700_2.20", "181.0700_2.40"]),
        (["181.0700_2.30", "181.0700_2.44"], ["181.0700_2.42", "181.0700_2.56"]),
        (PLACES[:2], ["181.0701"]),
        (PLACES[:1], ["181.0750_2.31", "181.0700_2.61"]),
    ],
)
def test_what_is_ambiguous_or_far_is_absent(old, new):
    assert found(table([*new, "A"]), [*old, "a"]) == {"a": ("A", "spelling")}


def test_ids_overrule_names():
    ids = ["OID00472", "OID09999"]
    assert found(OLINK, ["IL8", "VEGFA"], id=ids) == {"IL8": ("VEGFA", "id")}
    new = table(["seq.10000.28", "HMDB00122", "3"]).T.to_csv()
    assert found(new, [*"xyz"], id=["HMDB0000122", "10000-28", "3"]) == {
        "x": ("HMDB00122", "id"),
        "y": ("seq.10000.28", "id"),
    }


def test_the_users_word_comes_first():
    new = table(["a", "glucose"])
    assert found(new, ["a", "b"], new=[np.nan, "a"]) == {"b": ("a", "match=")}
    with pytest.raises(InputError, match=r"'glucos'.*glucose"):
        read(new, ["a", "b"], new=["", "glucos"])
    with pytest.raises(InputError, match="several features"):
        read(new, ["a", "b"], new=["a", "a"])


def test_repeats_pass_where_the_values_bear_them_out():
    known = levels_of(isomers(seed=0))
    for new in isomers(), 2.2 * isomers():
        assert found(new, ISOMERS, **known)["Leu (2)"] == ("Leu (2)", "values")
    logs = levels_of(np.log(isomers(seed=0)))
    assert found(np.log(isomers()) + 3, ISOMERS, **logs)["Leu"] == ("Leu", "values")
    alike = isomers(300)
    assert found(alike, ISOMERS, **levels_of(alike))["Leu"] == ("Leu", "values")


def test_repeats_in_doubt_are_refused():
    known, swapped = levels_of(isomers(seed=0)), isomers([400, 200, *LEVELS[2:]])
    for new in swapped, isomers().iloc[:, 1:], isomers([290, 290, *LEVELS[2:]]):
        with pytest.raises(InputError, match=r"'Leu \(2\)'.*match=FILE"):
            read(new, ISOMERS, **known)
    told = found(swapped, ISOMERS, **known, new=["Leu (2)", *[""] * 7])
    assert [told[name][0] for name in ISOMERS[:2]] == ["Leu (2)", "Leu"]
    for described in {}, known | {"needed": [False, False, *[True] * 6]}:
        with collect_notices() as notices:
            assert found(swapped, ISOMERS, **described)["Leu"] == ("Leu", "name")
        assert "by their order" in notices[-1].text


def test_shared_with_marks_and_drops_nothing():
    training = table([*PLACES, "a"]).assign(group=["x", "y"] * 15)
    second = saved("sample,181.0705_5.91,a\nn1,broken,2\nn2,3,4\n", "second.csv")
    source = create("data", "table", target="group", shared_with=second)
    with collect_notices() as notices:
        data = source.from_frame(training)
    assert list(data.feature_info["in_second_file"]) == [False, True, False, True]
    assert any("2 of the 4 features" in notice.text for notice in notices)
    saved(table(["p", "q"]).to_csv(), "second.csv")
    with pytest.raises(InputError, match=r"shared_with.*none of the features"):
        source.from_frame(training)
    assert source.read(training, None, pd.Index(PLACES), True).features.shape == (30, 3)


@seed(0)
@settings(max_examples=30, deadline=None, database=None)
@given(st.data())
def test_shuffled_and_jittered_features_are_found_and_none_wrongly(data):
    spots = st.tuples(st.integers(0, 5), st.integers(1, 8))
    places = [(100.05 + 77.7 * m, 0.5 * t) for m, t in data.draw(st.sets(spots, min_size=3))]
    old = [f"{mz:.4f}_{rt:.2f}" for mz, rt in places]
    jitter = st.floats(-1, 1)
    new = [
        f"{mz * (1 + 1e-5 * data.draw(jitter)):.4f}@{rt + 0.2 * data.draw(jitter):.2f}"
        for mz, rt in places
    ]
    # The file lacks the first feature, and has one that training lacked.
    result = read(table(data.draw(st.permutations(new[1:])), count=3), old[:-1])
    assert dict(result.feature_info["found_as"]) == dict(zip(old[1:-1], new[1:-1], strict=True))


@pytest.mark.parametrize(
    ("ours", "theirs", "is_one"),
    [
        ("TG 52:2 [NL-16:0]", "TG 52:2 [NL-18:1]", False),
        ("PC 34:1", "PE 37:1", False),
        ("Leucine", "Isoleucine", False),
        ("PC 34:1", "PC 16:0_18:1", True),
        ("Glucose", "D-Glucose", True),
        ("Glucose", "Unknown 17", True),
        ("FT0012", "Glucose", True),
    ],
)
def test_names_that_contradict_each_other_are_no_match(ours, theirs, is_one):
    content = f"name,m/z,RT,a,b\n{theirs},181.0702,2.3,5.5,6.5\nurea,61.04,1.1,7.5,8.5\n"
    with collect_notices():
        data = read(content, [ours, "urea"], mz=[181.07, 61.04], rt=[2.31, 1.1])
    assert (ours in data.features) == is_one


def test_another_product_ion_is_another_feature_under_the_same_name():
    lines = ["Molecule Name,Replicate Name,Precursor Mz,Product Mz,Area"]
    lines += [f"{m},{r},876.8,{mz},9" for r in "ab" for m, mz in (("TG", 577.5), ("DG", 603.52))]
    about = {"mz": [876.8, 876.8], "product mz": [603.5, 603.5]}
    with collect_notices():
        assert list(read("\n".join(lines), ["TG", "DG"], **about).features) == ["DG"]
