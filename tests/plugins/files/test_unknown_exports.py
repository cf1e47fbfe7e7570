"""Exports that no format knows are read rightly, or refused with a remedy that works."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksift import InputError, create, table_formats
from peaksift.migrations.methods import upgraded_method
from peaksift.tools import shell_word
from tests.plugins.formats.exports import load

SAMPLES = ["ka1", "ka2", "ka3", "ka4", "mb1", "mb2", "mb3", "mb4"]
NAMES = [f"cpd{letter}" for letter in "abcdefghijkl"]
_RNG = np.random.default_rng(0)
# By feature and sample.
AREA = pd.DataFrame(np.exp(_RNG.normal(11, 0.8, (12, 8))).round(), NAMES, SAMPLES)
RT = (_RNG.uniform(1, 12, (12, 1)) + _RNG.normal(0, 0.01, (12, 8))).round(3) + 0 * AREA
HEIGHT = (AREA / 40).round()
MZ = pd.Series(_RNG.uniform(100, 900, 12).round(4), NAMES)
QUANTITIES = {"RT": RT, "Area": AREA, "Height": HEIGHT}


def annotated(**columns):
    return pd.concat([pd.DataFrame(columns, NAMES), AREA], axis=1).to_csv(index_label="name")


def with_affix(form, quantities=QUANTITIES):
    parts = [t.rename(columns=lambda s, q=q: form.format(s=s, q=q)) for q, t in quantities.items()]
    return pd.concat([MZ.rename("Mass"), *parts], axis=1).to_csv(index_label="Compound")


def two_rows(by_compound):
    tables = {q: t if by_compound else t.T for q, t in QUANTITIES.items()}
    entities = list(tables["RT"])
    lines = [
        [
            "Compound Method" if by_compound else "Sample",
            *(c for e in entities for c in (e + " Results" * (not by_compound), "", "")),
        ],
        ["Name", *list(tables) * len(entities)],
    ]
    for row in tables["RT"].index:
        lines.append([row, *(str(t.at[row, e]) for e in entities for t in tables.values())])
    if not by_compound:
        lines = [
            [*line[:1], own, *line[1:]]
            for line, own in zip(
                lines, ["", "Data File", *(s + ".d" for s in SAMPLES)], strict=True
            )
        ]
    return "\n".join(map(",".join, lines))


def blocks(title, tables):
    text = "Quantify Summary Report\n"
    for number, name in enumerate(tables["RT"], 1):
        block = pd.DataFrame({q: t[name] for q, t in tables.items()}).reset_index(names="Name")
        text += f"\n{title.format(number)}  {name}\n\n" + block.to_csv(sep="\t")
    return text


def lines(sample="Run", feature="Compound"):
    table = pd.DataFrame({q: t.stack() for q, t in QUANTITIES.items()})
    return table.rename_axis([feature, sample]).swaplevel().to_csv()


def in_rows():
    parts = [t.T.add_suffix(f"_{q}") for q, t in QUANTITIES.items()]
    return pd.concat(parts, axis=1).to_csv(index_label="Sample")


def with_statistics():
    own = {"first": AREA.iloc[:, :4].mean(axis=1), "G2": AREA.iloc[:, 4:].mean(axis=1)}
    return AREA.assign(**own, fold=1.5, p=0.2).to_csv(index_label="compound")


PLAIN = {
    "annotation": annotated(medMz=MZ, medRt=RT["ka1"], parent=MZ),
    "annotation in Polish": annotated(masa=MZ, czas=RT["ka1"], jakość=RT["ka1"] / 12).replace(
        "name,", "compound,", 1
    ),
    "statistics": with_statistics(),
    "suffix": with_affix("{s} {q}"),
    "prefix": with_affix("{q}: {s}.raw (F1)"),
    "brackets": with_affix("{q}[{s}]"),
    "suffix on features": in_rows(),
    "two rows by sample": two_rows(False),
    "two rows by compound": two_rows(True),
    "block per compound": blocks("Compound {}:", {q: t.T for q, t in QUANTITIES.items()}),
    "block per sample": blocks("Sample Name:", QUANTITIES),
    "lines": lines(),
    "lines in German": lines("Probe", "Verbindung").replace("Area", "Fläche"),
}


def written(text, name="in.txt"):
    Path(name).write_text(text, "utf-8")
    return name


def sheet():
    pd.DataFrame({"sample": SAMPLES, "group": [s[:2] for s in SAMPLES]}).to_csv(
        "s.csv", index=False
    )
    return {"metadata": "s.csv", "target": "group"}


def assert_holds(data, expected=AREA):
    pd.testing.assert_frame_equal(
        data.features,
        expected.T,
        check_column_type=False,
        check_index_type=False,
        check_names=False,
    )


@pytest.mark.parametrize("layout", PLAIN)
def test_a_plain_structure_is_read_with_or_without_a_sheet(layout):
    file = written(PLAIN[layout])
    assert_holds(load(file)[0])
    assert_holds(load(file, **sheet())[0])
    new = (
        create("data", "table", task="none").read(Path(file), None, pd.Index(NAMES[:5]), False)
        if "stat" not in layout and "annot" not in layout
        else None
    )
    if new is not None:
        assert_holds(new, AREA[:5])
    if "Height" in PLAIN[layout]:
        data, said = load(file, value="height")
        assert_holds(data, HEIGHT)
        assert "'Height' is taken" in said and "data.value picks" in said


def test_annotation_becomes_feature_information_and_inspect_says_so(cli):
    data, said = load(written(PLAIN["annotation"]))
    assert data.feature_info["mz"].tolist() == MZ.tolist() and "'parent'" in said
    said = " ".join(cli("inspect", written(PLAIN["suffix"]))[1].split())
    assert re.search("Other quantities.*'RT'", said) and re.search(
        "Describe the features.*'Mass'", said
    )


def test_a_report_gives_proteins_or_precursors():
    table = (
        pd.DataFrame({"Precursor.Quantity": AREA.stack()})
        .rename_axis(["Precursor.Id", "Run"])
        .reset_index()
    )
    table["Protein.Group"] = [f"P{NAMES.index(name) // 3}" for name in table["Precursor.Id"]]
    table["PG.MaxLFQ"] = table.groupby(["Run", "Protein.Group"])["Precursor.Quantity"].transform(
        "sum"
    )
    file = written(table.assign(RT=RT.stack().to_numpy()).to_csv(index=False))
    assert_holds(load(file)[0], AREA.groupby([f"P{i // 3}" for i in range(12)]).sum())
    assert_holds(load(file, value="Precursor.Quantity")[0])
    assert_holds(load(file, feature_column="Precursor.Id")[0])


def test_features_are_not_named_from_a_column_that_repeats():
    table = pd.concat([pd.DataFrame({"label": "b", "mz": MZ, "rt": RT["ka1"]}), AREA], axis=1)
    names = load(written(table.to_csv(index=False)))[0].features.columns
    assert names[0] == f"{MZ.iloc[0]:.4f}@{RT.iloc[0, 0]:.2f}" and names.is_unique


REFUSED = {
    "a toss-up": (AREA.to_csv(), "orientation=columns"),
    "an odd numbered column": (
        annotated(**{"Wert 1b": RT["ka1"]}).replace("name,", "compound,", 1),
        "exclude",
    ),
    "unknown quantities": (with_affix("{s} {q}", {"面积": AREA, "时间": RT}), "value=面"),
    "unknown quantities of features": (
        in_rows().replace("Area", "pole").replace("RT", "czas").replace("Height", "wys"),
        "value=pole",
    ),
    "blocks of what": (blocks("Block {}:", QUANTITIES), "orientation=columns"),
    "lines of unknown quantities": (
        lines().replace("Area", "pole").replace("RT", "czas").replace("Height", "wys"),
        "value_column=pole",
    ),
    "a header of three lines": (
        AREA.T.to_csv(index_label="Assay").replace(
            "\n", "\nUniprot" + "".join(f",Q{i}" for i in range(12)) + "\n", 1
        ),
        "orientation=rows",
    ),
}


@pytest.mark.parametrize("layout", REFUSED)
def test_a_refusal_offers_a_remedy_that_works(layout):
    text, remedy = REFUSED[layout]
    with pytest.raises(InputError) as refusal:
        load(written(text))
    message = str(refusal.value)
    assert "Correct the cell" not in message
    if remedy == "exclude":
        assert message.endswith(shell_word("data.exclude=[Wert 1b]"))
        assert load("in.txt", value="all")[0].features.shape == (9, 12)
        keys = {"exclude": ["Wert 1b"]}
    elif remedy.startswith("value_column"):
        assert "data.value" in message and "'pole'" in message
        keys = {"value": "pole"}
    else:
        keys = dict([re.search(rf"data\.({remedy}\w*)", message)[1].split("=")])
    assert_holds(load("in.txt", **keys)[0])


def test_the_peak_list_of_one_injection_is_refused():
    table = pd.DataFrame({q: t["ka1"] for q, t in QUANTITIES.items()}).assign(Mass=MZ)
    with pytest.raises(InputError, match=r"one injection|quantities of a peak"):
        load(written(table.to_csv(index_label="Name")))


@pytest.mark.parametrize(
    "names",
    [
        ["Mass", "Score", "Area", "Height"],
        ["mean area", "worst area", "mean radius", "worst radius", "area error", "Mass"],
        ["Area", "Intensity", "Count", "Length", "Protein", "Charge state of x", "RT1", "GP4"],
        ["Peak area 1", "Peak area 2", "Peak area 3"],
    ],
)
@pytest.mark.parametrize("first", ["sample", "id", "patient"])
def test_honest_names_stay_features(names, first):
    table = (AREA.T.iloc[:, : len(names)] + 0.5).set_axis(names, axis=1)
    file = written(table.assign(y=list("aaaabbbb")).to_csv(index_label=first))
    assert_holds(load(file, target="y")[0], table.T)
    assert_holds(load(file)[0], table.T)


def test_blanks_and_samples_with_odd_names_stay_samples():
    table = AREA.assign(Blank=HEIGHT["ka1"], Pool=AREA["ka1"] + 700, RT_1=AREA["mb2"] + 300)
    table["ka1"] = HEIGHT["ka2"]
    assert_holds(load(written(table.to_csv(index_label="compound")))[0], table)


def test_an_old_model_reads_a_file_as_it_did():
    assert upgraded_method("data", "table", {}, {})[0]["value"] == "all"
    assert load(written(PLAIN["suffix"]), value="all")[0].features.shape == (24, 12)


@settings(max_examples=150)
@given(
    st.sampled_from([*PLAIN.values(), *(text for text, _ in REFUSED.values())]),
    st.integers(0, 10**6),
)
def test_a_damaged_export_gives_a_result_or_a_message(text, seed):
    rng, mark = np.random.default_rng(seed), "\t" if "\t" in text else ","
    rows = [line.split(mark) for line in text.splitlines()]
    for _ in range(rng.integers(1, 5)):
        i, kind = rng.integers(min(len(rows), rng.choice([3, 99]))), rng.integers(6)
        j, word = (
            rng.integers(max(len(rows[i]), 1)),
            rng.choice(["", "Area", "RT", "x", "0", "-1", "Name"]),
        )
        if kind == 0:
            rows = rows[: i + 1]
        elif kind == 1:
            rows = [row[:j] + row[j + 1 :] for row in rows]
        elif kind == 2:
            rows.insert(rng.integers(len(rows)), list(rows[i]))
        elif kind == 3:
            rows = [
                row if k <= i else [*row[:j], word, *row[j + 1 :]] for k, row in enumerate(rows)
            ]
        else:
            rows[i][j : j + 1] = [word]
    try:
        data = load(written("\n".join(map(mark.join, rows))), **(sheet() if seed % 2 else {}))[0]
    except InputError as refusal:
        assert str(refusal)
    else:
        assert data.features.shape[1]


REAL = {
    "masshunter_quant.csv": ((38, 31), "001_EQC_TQC prerun 01", "CE 18:1", 5152996),
    "targetlynx_summary.txt": ((51, 163), "SE1_GlyN15_3", "NH4+", 113235),
    "fragpipe_combined_protein.tsv.gz": (
        (20, 1707),
        "MIAPACA_1",
        "sp|A0FGR8|ESYT2_HUMAN",
        49743052,
    ),
    "proteome_discoverer_proteins.txt.gz": ((27, 1140), "F1", "P07259", 5543223.65),
    "elmaven_v0.11_export.csv": ((37, 83), "001_2020", "pyrophosphate 178.9508@18.53", 2648.3),
    "xcms_faahKO.dataMatrix.tsv": ((4, 8157), "ko15", "M200T2874", 76871.57),
    "diann_report.tsv.gz": ((3, 371), "KL_Try_001_a", "P0C0T4;Q3E792", 124.069),
    "spectronaut_toy.csv": ((12, 47), "20231201_jcl_6mix_100pmol", "ELOF1", 2621.65),
}


@pytest.mark.parametrize("name", REAL)
def test_real_exports_of_other_programs(shared, name):
    shape, sample, feature, value = REAL[name]
    X = load(shared / "data/other_exports" / name)[0].features
    assert X.shape == shape
    assert X[X.index.str.startswith(sample)][feature].iloc[0] == pytest.approx(value, rel=1e-5)


def without_its_format(path):
    """`right`, `refused` or `misread`; None for a file that no format knows."""
    try:
        known, said = load(path)
    except InputError:
        return None
    if not any(f"data.format={name}" in said for name in table_formats()):
        return None
    try:
        found = load(path, format="plain")[0].features
    except InputError:
        return "refused"
    # A format may leave out standards, controls and features that were never detected.
    ours, theirs = (np.unique(X.to_numpy()[X.to_numpy() > 0]) for X in (found, known.features))
    is_same = np.isin(theirs, ours).all() and len(ours) <= 1.5 * len(theirs)
    is_upright = len(known.features) <= len(found) <= 1.5 * len(known.features)
    return "right" if is_same and is_upright else "misread"


@pytest.mark.slow
def test_no_format_s_file_is_misread_without_it(shared):
    files = [
        *shared.glob("data/exports/*/*.*"),
        *shared.glob("cases/tables/*"),
        *shared.glob("cases/exports/*"),
    ]
    files += [*shared.glob("data/other_exports/[mn][awi][xtg]*")]
    verdicts = {path.name: without_its_format(path) for path in files if path.is_file()}
    print({verdict: list(verdicts.values()).count(verdict) for verdict in ("right", "refused")})
    assert [name for name, verdict in verdicts.items() if verdict == "misread"] == []
    assert list(verdicts.values()).count("right") >= 20


@pytest.mark.parametrize("key", ["specimen", "subject"])
def test_the_remedy_for_a_repeated_sample_works(key):
    file = written(AREA.rename(columns={"ka2": "ka1"}).to_csv(index_label="protein"))
    with pytest.raises(InputError, match=f"data.{key}=protein"):
        load(file, **sheet())
    data = load(file, **sheet(), **{key: "protein"})[0]
    assert data.features.shape == (8, 12) and data.annotations[key].nunique() == 7


def test_a_header_that_r_changed_still_shows_the_orientation():
    pd.DataFrame({"id": [f"{i}-a" for i in range(8)], "y": list("aaaabbbb")}).to_csv(
        "s.csv", index=False
    )
    file = written(AREA.set_axis([f"X{i}.a" for i in range(8)], axis=1).to_csv())
    assert load(file, metadata="s.csv", target="y")[0].features.shape == (8, 12)
