import gzip
import json
import socket

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peaksift import InputError, create
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.spectra.bruker import read_bruker
from peaksift_plugins.files.spectra.columns import read_columns
from peaksift_plugins.files.spectra.finding import find_spectra
from peaksift_plugins.files.spectra.spectrum import tidied
from tests.plugins.files.spectra.writers import (
    MZ,
    acqu,
    as_text,
    load,
    mzml,
    profile,
    read,
    study,
    write,
)

Y = profile()
PLAIN = as_text(MZ, Y)
SEMICOLONS = as_text(MZ, Y, "{};{}").replace(".", ",")


def only(path, **keys):
    (spectrum,) = find_spectra(TableSettings(path=path, **keys)).spectra.values()
    return spectrum


def test_the_reference_values(shared):
    for expected in json.loads((shared / "reference/spectra.json").read_text("utf-8")):
        file, _, member = expected["file"].partition(":")
        found = find_spectra(TableSettings(path=shared / "data/spectra" / file)).spectra
        spectra = [spectrum for name, spectrum in found.items() if name.startswith(member)]
        mz, y = spectra[0].mz, spectra[0].intensity.astype(float)
        assert (len(spectra), len(mz)) == (expected["spectra"], expected["points"])
        keys = ("first_mz", "last_mz", "intensity_sum", "mz_of_max")
        figures = mz[0], mz[-1], y.sum(), mz[y.argmax()]
        assert figures == pytest.approx([expected[key] for key in keys], rel=1e-6)


@pytest.mark.parametrize("name", ["ascii.txt", "csv1.csv", "csv2.csv", "tiny1.mzXML3.0.mzXML"])
def test_five_point_samples(shared, name):
    spectrum = only(shared / "data/spectra/formats" / name)
    assert spectrum.mz.tolist() == [1, 2, 3, 4, 5]
    assert spectrum.intensity.tolist() == [6, 7, 8, 9, 10]


TEXTS = {
    "no header": as_text(MZ, Y, header=""),
    "comments": as_text(MZ, Y, "{} {}", "# 2024-01-31\nCOM=run 7, 500 shots\n\n"),
    "tabs": as_text(MZ, Y, "{}\t{}\t"),
    "aligned": as_text(MZ, Y, "{:12.4f}  {:10.2f}"),
    "spaces after commas": as_text(MZ, Y, "{} , {}"),
    "quoted": as_text(MZ, Y, '"{}","{}"'),
    "quoted decimal commas": as_text(MZ, Y, '"{}","{}"').replace(".", ","),
    "exponents": as_text(MZ, Y, "{:.7E},{:.4E}"),
    "decimal commas": SEMICOLONS,
    "decimal commas and spaces": SEMICOLONS.replace(";", " "),
    "thousands": as_text(MZ, Y, "{:,}\t{}"),
    "German thousands": as_text(MZ, Y, "{:,};{}").translate({44: 46, 46: 44}),
    "true minus": PLAIN.replace("-", "−"),
    "empty column and rows": as_text(MZ, Y, ",{},{},\n,,,"),
    "remarks": as_text(MZ, Y, "{},{},checked"),
    "full-width digits": PLAIN.replace("1", "\uff11"),
    "footer": PLAIN + "End of data\n",
    "descending": as_text(MZ[::-1], Y[::-1]),
    "swapped": as_text(Y, MZ),
    "pandas": pd.DataFrame({"mz": MZ, "i": Y}).to_csv(),
    "pandas without names": pd.DataFrame(np.c_[MZ, Y]).to_csv(index=False),
    "BOM": as_text(MZ, Y, header="").encode("utf-8-sig"),
    "UTF-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "Shift JIS": as_text(MZ, Y, header="質量,強度\n").encode("shift_jis"),
    "old Mac": PLAIN.replace("\n", "\r"),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_text_in_any_dress(kind):
    spectrum = only(write("a.TXT", TEXTS[kind]))
    assert np.array_equal(spectrum.mz, MZ)
    assert np.array_equal(spectrum.intensity, Y.astype(np.float32))


def test_a_stray_word_is_named_by_its_line():
    with pytest.raises(InputError, match=r"a\.csv, 'oops' \(line 12\)"):
        only(write("a.csv", PLAIN.replace(f"{MZ[10]},{Y[10]}", f"{MZ[10]},oops")))


@pytest.mark.parametrize("text", [f"n/a,5\n{as_text(MZ, Y, header='')}", f"{PLAIN}2026.5,"])
def test_an_incomplete_first_or_last_line_is_named(text):
    X, said = read(write("a.csv", text))
    assert np.array_equal(X.iloc[0], Y.astype(np.float32))
    assert "('a.csv') begins or ends with an incomplete line" in said


def test_a_single_column_is_refused():
    with pytest.raises(InputError, match="no intensities"):
        only(write("a.csv", as_text(MZ, Y, "{},")))


def test_an_ambiguous_mark_is_asked_about():
    path = write("a.csv", "".join(f"1,{i:03};{i % 7}\n" for i in range(1, 30)))
    with pytest.raises(InputError, match=r"data\.decimal"):
        only(path)
    assert only(path, decimal="comma").mz[0] == pytest.approx(1.001)
    assert only(path, decimal="point").mz[0] == 1001


@given(st.text('0123456789.,;e-"# \t\nx', max_size=60))
def test_any_text_gives_a_spectrum_or_a_message(text):
    try:
        spectrum = tidied(read_columns(f"1 2\n{text}".encode(), "a"), "a")
    except InputError:
        return
    assert (np.diff(spectrum.mz) > 0).all()


@given(
    st.lists(st.integers(-(2**31), 2**31 - 1), min_size=2, max_size=50),
    st.booleans(),
    st.floats(1e5, 1e7),
    st.floats(-500, 500),
    st.one_of(st.just(0.0), st.floats(-0.02, 0.02)),
)
def test_bruker_masses_fly_for_the_recorded_times(counts, big_endian, ml1, ml2, ml3):
    fid = np.array(counts, ">i4" if big_endian else "<i4").tobytes()
    parameters = acqu(len(counts), int(big_endian), ML1=ml1, ML2=ml2, ML3=ml3)
    spectrum = read_bruker(fid + bytes(8), parameters, "a")
    times = ml2 + np.sqrt(1e12 / ml1 * spectrum.mz) + ml3 * spectrum.mz
    assert times == pytest.approx(21021 + 2 * np.arange(len(counts)), rel=1e-12)
    assert spectrum.intensity.tolist() == counts


@given(
    st.binary(max_size=60),
    st.dictionaries(
        st.sampled_from(["TD", "DELAY", "DW", "ML1", "ML2", "ML3", "BYTORDA"]),
        st.one_of(st.floats(), st.integers(), st.text(max_size=4)),
        max_size=2,
    ),
)
def test_damaged_bruker_files_give_a_spectrum_or_a_message(fid, changes):
    try:
        spectrum = read_bruker(fid, acqu(10, **changes), "a")
    except InputError:
        return
    assert np.isfinite(spectrum.mz).all()
    assert (np.diff(spectrum.mz) > 0).all()
    assert len(spectrum.mz) == len(spectrum.intensity) <= len(fid) // 4


def test_a_short_fid_and_a_calibration_that_is_not_applied_are_named():
    write("spot/1/1SLin/fid", np.arange(50, dtype="<i4").tobytes() + b"\x01")
    write("spot/1/1SLin/acqu", acqu(100, HPClUse="yes"))
    spectrum = only(write("spot/1/1SLin/pdata/1/peaks.txt", "1 2\n").parents[4])
    assert spectrum.intensity.tolist() == list(range(50))
    assert "truncated" in spectrum.remarks[0]
    assert "high-precision" in spectrum.remarks[1]


def test_mzml_is_read_without_a_network_and_with_terms_of_any_age(monkeypatch):
    attempts = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *args, **_: attempts.append(args) or [])
    X, _ = read(write("a.MZML.gz", gzip.compress(mzml([(MZ, Y)]).encode())))
    assert np.array_equal(X.iloc[0], Y.astype(np.float32))
    assert not attempts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_refused(encoding):
    other = write("other.txt", "text").resolve().as_uri()
    prologue = f'<!DOCTYPE mzML [<!ENTITY a "aa"><!ENTITY b SYSTEM "{other}">]>'
    with pytest.raises(InputError, match="DOCTYPE"):
        read(write("a.mzML", mzml([(MZ, Y)], prologue=prologue).encode(encoding)))


def test_numpress_and_unknown_packing_are_not_misread():
    with pytest.raises(InputError, match="Numpress"):
        read(write("a.mzML", mzml([(MZ, Y)], "MS-Numpress linear prediction compression")))
    with pytest.raises(InputError, match="zstd compression"):
        read(write("a.mzML", mzml([(MZ, Y)], "zstd compression")))


def test_fragment_scans_are_left_out_aloud():
    X, said = read(write("a.mzML", mzml([(MZ, Y), (MZ, Y + 1)], level=2)))
    assert len(X) == 1
    assert "MS/MS" in said


@pytest.mark.parametrize("name", ["mzML1.1.mzML", "mzXML3.0.mzXML"])
def test_declared_centroids_are_called_so(shared, cli, name):
    path = shared / f"data/spectra/formats/tiny1-centroided.{name}"
    status, said = cli("data=spectra", f"data.path={path}", "preprocessor=common_peaks")
    assert status == 2
    assert "centroided peak list" in " ".join(said.split())


@pytest.mark.parametrize("line", ["{},{}", "{} {} 3.5"])
def test_peak_lists_in_text_are_called_so(line):
    study()
    peaks = np.sort(np.random.default_rng(0).uniform(1000, 2000, 40))
    write("study/cancer/list.txt", as_text(peaks, Y[:40], line))
    with pytest.raises(InputError, match=r"list\.txt.*centroided peak list"):
        load("study")


@pytest.mark.parametrize("layout", ["rows", "R", "columns", "parquet"])
def test_a_matrix_equals_its_files(layout):
    table = pd.DataFrame(study(), MZ).T.rename_axis("id")
    labels = table.index.str.partition("/").get_level_values(0)
    keys, path = {}, "m.csv"
    if layout == "columns":
        table.T.rename_axis("m/z").to_csv(path, sep=";", decimal=",")
        sheet = pd.DataFrame({"file": table.index, "group": labels})[::-1].to_csv(index=False)
        keys["metadata"] = write("sheet.csv", sheet)
    else:
        table = table.add_prefix("X" if layout == "R" else "").assign(group=labels)
        table.to_parquet(path := "m.parquet") if layout == "parquet" else table.to_csv(path)
    data, files = load(path, **keys)[0], load("study")[0]
    pd.testing.assert_frame_equal(data.features, files.features)
    assert data.outcome.tolist() == files.outcome.tolist()


def test_inspect_leaves_peak_tables_alone(shared):
    source = create("data", "spectra")
    tables = [path for path in (shared / "data").iterdir() if path.is_file()]
    assert [path.name for path in tables if source.inspect(path)] == []
    mz = np.linspace(1000, 2000, 1500)
    matrix = pd.DataFrame([profile(seed, mz) for seed in range(4)], list("abcd"), mz)
    findings = source.inspect(write("m.csv", matrix.assign(group=list("xxyy")).to_csv()))
    assert list(findings.values())[-1].endswith("data.target=group preprocessor=common_peaks")
