import base64
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from peaksift import InputError
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.spectra.bruker import read_bruker
from peaksift_plugins.files.spectra.finding import find_spectra
from peaksift_plugins.files.spectra.source import Spectra
from tests.plugins.files.spectra.writers import MZ, acqu, as_text, load, mzml, profile, study, write


def alone(path):
    return find_spectra(TableSettings(path=Path(path), labelled=False)).spectra


def only(path):
    (spectrum,) = alone(path).values()
    return spectrum


@pytest.mark.parametrize("power", [0.5, 1, -0.5])
def test_zeros_that_were_left_out_come_back(power):
    mz = np.linspace(900**power, 1400**power, 4000) ** (1 / power)
    y = np.random.default_rng(0).poisson(0.4, len(mz))
    y[[0, -1]] = 1
    spectrum = only(write("a.txt", as_text(mz[y > 0].round(4), y[y > 0])))
    assert np.array_equal(spectrum.intensity, y)
    assert np.allclose(spectrum.mz, mz, rtol=0, atol=1e-4)


@pytest.mark.parametrize("kind", ["anywhere", "apexes", "isotopes"])
def test_long_peak_lists_are_still_refused(kind):
    rng = np.random.default_rng(0)
    mz = {
        "anywhere": np.sort(rng.uniform(900, 3000, 2000)),
        "apexes": (30 + 0.001 * np.cumsum(5 + rng.geometric(0.05, 2000))) ** 2,
        "isotopes": 900 + 1.003 * np.cumsum(rng.choice([1, 1, 7, 20], 500)),
    }[kind]
    with pytest.raises(InputError, match="centroided"):
        only(write("a.txt", as_text(mz, rng.uniform(1, 99, len(mz)))))


def test_a_profile_with_rounded_mz_gains_no_zeros():
    mz = (np.linspace(10, 40, 50_000) ** 2).round(2)
    assert len(only(write("a.txt", as_text(mz, np.full(len(mz), 5)))).mz) == len(mz)


def test_a_text_profile_without_zeros_is_inspected_as_a_spectrum(shared):
    path = shared / "cases/studies/zeros_dropped.txt"
    spectrum = only(path)
    assert spectrum.intensity.sum() == np.loadtxt(path)[:, 1].sum()
    assert np.allclose(np.diff(np.sqrt(spectrum.mz), 2), 0, atol=1e-9)
    assert "Spectra" in Spectra.inspect(path)


def test_a_fid_agrees_with_brukers_export(shared):
    folder = shared / "data/exports/bruker_hpc"
    packed = re.search(r'int">([^<]*)', (folder / "mzXML/hpc.mzXML").read_text("utf-8"))[1]
    mz, y = np.frombuffer(base64.b64decode(packed), ">f4").reshape(-1, 2).T
    fid, twin = only(folder / "fid"), only(folder / "mzXML")
    for spectrum in (fid, twin):
        assert np.array_equal(spectrum.intensity[spectrum.intensity > 0], y)
        assert np.abs(spectrum.mz[spectrum.intensity > 0] / mz - 1).max() < 1e-6
    # Where the correction sets in, at m/z 736, the grid is bent by more than a tick.
    above = [np.trim_zeros(spectrum.intensity[spectrum.mz > 740]) for spectrum in (fid, twin)]
    assert np.array_equal(*above)
    assert fid.remarks == ()


def test_the_error_of_a_cubic_calibration_is_stated():
    fid = np.arange(5000, dtype="<i4").tobytes()
    cubic = "<V1.0CTOF2CalibrationConstants 21021 2 274.1 2322804.1 -0.0013 0 -2.5 2 >"
    spectrum = read_bruker(fid, acqu(5000, NTBCal=cubic), "a")
    assert 2000 < 2.5e6 / spectrum.mz[0] < 3000
    assert "up to 3,000 ppm" in spectrum.remarks[0]


def test_a_folder_named_fid_is_read_without_its_neighbours():
    spectra = study("fid")
    study("other")
    assert list(load("fid")[0].features.index) == list(spectra)


def test_scans_whose_ids_repeat_are_numbered():
    scans = [(MZ, profile(seed)) for seed in range(4)]
    write("a.mzML", re.sub(r'id="s\d"', 'id="NA"', mzml(scans)))
    rows = "".join(f"a.mzML#{i + 1},{label}\n" for i, label in enumerate("xxyy"))
    data, _ = load("a.mzML", metadata=write("sheet.csv", "file,group\n" + rows))
    assert np.array_equal(data.features, np.float32([y for _, y in scans]))
    assert data.outcome.tolist() == list("xxyy")


def test_maldiquants_scans_are_all_read(shared):
    assert len(alone(shared / "data/exports/maldiquant/three_scans.mzML")) == 3


@pytest.mark.parametrize("name", ["a.mzML", "a.imzML"])
def test_intact_formats_that_are_not_read_are_called_unsupported(name):
    text = mzml([(MZ, profile())])
    if name == "a.mzML":
        text = text.replace('"1.1.0"', '"0.99.1"').replace("defaultArrayLength", "length")
    else:
        text = text.replace("<run", '<cvParam accession="IMS:1000030" name="continuous"/><run')
    with pytest.raises(InputError, match=r"(mzML 0\.99|imzML \(imaging\)), which is unsupported"):
        Spectra.inspect(write(name, text))
    with pytest.raises(InputError, match="damaged"):
        Spectra.inspect(write(name, text[:-900]))


@pytest.mark.parametrize("flat", [False, True])
def test_blanks_are_no_class(flat):
    study()
    write("study/solvent/a.csv", as_text(MZ, profile(50) * (not flat)))
    data, said = load("study", blank="solvent")
    assert ("Left out 1 empty or flat spectrum: 'solvent/a.csv'" in said) == flat
    assert set(data.outcome.cat.categories) == {"cancer", "control"}
    assert data.outcome.notna().sum() == 8
    *_, command = Spectra.inspect(Path("study"), blank="solvent").values()
    assert {"data.blank=solvent", "data.target=class"} <= set(shlex.split(command))


def of_person(person, number):
    """The noise of a person's spectra is mostly shared."""
    return as_text(MZ, profile(1000 + person) + 0.7 * profile(number))


def test_a_visit_is_not_taken_for_the_subject_where_each_has_many_spectra():
    for i in range(72):
        name = f"00{i // 12}_2{i // 4 % 3}_{'ABCD'[i % 4]}.csv"
        write(f"study/{'ab'[i // 36]}/{name}", of_person(i // 12, i))
    assert load("study")[0].annotations["subject"].value_counts().tolist() == [12] * 6


@pytest.mark.parametrize("name", ["2020010{}_{}_A.csv", "plate{}_{}_A.csv"])
def test_a_date_or_a_plate_is_not_taken_for_the_subject(name):
    for i in range(18):
        write(f"study/{'ab'[i // 9]}/{name.format(i // 3 + 1, i % 3)}", as_text(MZ, profile(i)))
    assert "subject" not in load("study")[0].annotations


@pytest.mark.parametrize(
    "name", ["00{}_2{}_A.csv", "00{0}_{0}{1}_A.csv", "CLP{}.1.{}.csv", "CLP{}.{}.2/0_A1/s.csv"]
)
def test_the_subjects_are_found_in_the_paths(name):
    for i in range(18):
        write(f"study/{'ab'[i // 9]}/{name.format(i // 3, i % 3)}", of_person(i // 3, i))
    data = load("study")[0]
    assert data.annotations["subject"].value_counts().tolist() == [3] * 6
    again = load("study", subject_pattern=data.found["subject_pattern"])[0]
    assert again.annotations.equals(data.annotations)
    assert "data.subject_pattern=" in list(Spectra.inspect(Path("study")).values())[-1]


def test_a_range_that_only_one_class_has_is_not_used():
    for i in range(24):
        kept = slice(None) if i < 12 else slice(len(MZ) // 2)
        write(f"study/{'ab'[i // 12]}/s{i}.csv", as_text(MZ[kept], profile(i)[kept]))
    data, said = load("study")
    assert data.features.notna().all(axis=None) and "differs by class" in said
    assert data.features.shape[1] == pytest.approx(len(MZ) // 2, abs=2)


@pytest.mark.slow
def test_no_peak_table_is_taken_for_spectra(shared):
    files = [*shared.glob("data/exports/*/*.*"), *shared.glob("cases/tables/*.*")]
    tables = [path for path in files if path.suffix != ".mzML"]
    assert len(tables) > 40
    assert [path.name for path in tables if Spectra.inspect(path)] == []
