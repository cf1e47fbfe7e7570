import shlex
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError
from tests.plugins.files.spectra import writers
from tests.plugins.files.spectra.writers import MZ, as_text, load, profile, read, study, write

PEAKS = ("preprocessor=common_peaks", "preprocessor.snr=5", "selector=none", "validator.folds=2")


def sheet(rows, header="file,group"):
    return write("sheet.csv", "\n".join([header, *rows]))


def test_a_folder_per_class_keeps_a_shared_axis_exactly():
    spectra = study()
    data, said = load("study")
    assert np.array_equal(data.features.columns, MZ)
    assert data.features.to_numpy().dtype == np.float32
    assert np.array_equal(data.features, np.float32(list(spectra.values())))
    assert data.features.min(axis=None) < 0
    assert data.outcome.cat.categories.tolist() == ["control", "cancer"]
    assert data.outcome.tolist() == [name.partition("/")[0] for name in spectra]
    assert said == ""


@pytest.mark.parametrize(
    "spelling",
    [
        lambda name: name,
        lambda name: Path(name).name,
        lambda name: Path(name).stem,
        lambda name: name.upper(),
        lambda name: "D:\\data\\" + name.replace("/", "\\"),
    ],
)
def test_a_sheet_may_name_files_in_many_ways(spelling):
    doses = {name: i + 0.5 for i, name in enumerate(study())}
    rows = [f"{spelling(name)},{dose}" for name, dose in reversed(doses.items())]
    data, said = load("study", metadata=sheet(rows, "file,dose"), target="dose")
    assert data.outcome.to_dict() == doses
    assert said == ""


def test_what_the_sheet_and_the_folder_lack_is_counted():
    rows = [f"{name},{name[:3]}" for name in study()]
    data, said = load("study", metadata=sheet([*rows[1:], "gone.csv,can"]))
    assert len(data.features) == 7
    assert "lacks: 'cancer/cancer0.csv'" in said
    assert "names no spectrum: 'gone.csv'" in said


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1.csv,x", "2.csv,y"], "could be 'a/1.csv', 'b/1.csv'"),
        (["a/1.csv,x", "a/1.csv,y"], "differing rows"),
        (["a/1.csv,x", "a/1,y"], "Keep one row"),
        (["c/1.csv,x", "3,y"], "first column must name"),
    ],
)
def test_an_ambiguous_sheet_is_refused(rows, message):
    for name in ("a/1.csv", "b/1.csv"):
        write(f"study/{name}", as_text(MZ, profile()))
    with pytest.raises(InputError, match=message):
        load("study", metadata=sheet(rows))


def test_no_labels_and_no_spectra_get_a_message():
    study()
    with pytest.raises(InputError, match="no labels"):
        load("study/cancer")
    with pytest.raises(InputError, match="Did you mean 'study'"):
        load("studdy")
    with pytest.raises(InputError, match="holds no spectra"):
        load(write("other/a.raw", "x").parent)


def test_scans_of_one_file_are_one_specimen_unless_the_sheet_parts_them():
    for i, label in enumerate("ab"):
        write(
            f"study/{label}/{label}.mzML", writers.mzml([(MZ, profile(2 * i + k)) for k in (0, 1)])
        )
    for keys in ({}, {"metadata": sheet(["a.mzML,x", "b,y"])}):
        data, said = load("study", **keys)
        assert data.annotations["specimen"].factorize()[0].tolist() == [0, 0, 1, 1]
        assert "technical replicates" in said
    data, _ = load("study", metadata=sheet(["a.mzML#s1,x", "a.mzML#s2,y", "b.mzML#s2,y"]))
    assert "specimen" not in data.annotations
    assert data.outcome.to_dict() == {"a/a.mzML#s1": "x", "a/a.mzML#s2": "y", "b/b.mzML#s2": "y"}


def test_replicates_in_class_folders_are_found_and_can_be_averaged():
    for i in range(16):
        name = f"study/{'ab'[i // 8]}/serum{i // 2}({i % 2 + 1}).csv"
        write(name, as_text(MZ, profile(100 + i // 2) + 0.5 * profile(i)))
    assert load("study")[0].annotations["subject"].value_counts().tolist() == [2] * 8
    data, said = load("study", specimen="name")
    assert data.annotations["specimen"].value_counts().tolist() == [2] * 8
    assert "data.specimen" not in said


def test_a_copied_file_is_warned_of():
    study()
    write("study/cancer/copy.csv", Path("study/cancer/cancer0.csv").read_bytes())
    assert "cancer/cancer0.csv = cancer/copy.csv" in load("study")[1]


def test_different_axes_lose_nothing_and_invent_nothing():
    study()
    axes = {"wide": np.arange(900, 2200, 1.5), "shifted": MZ + 0.4, "short": MZ[:300]}
    for name, mz in axes.items():
        write(f"study/cancer/{name}.csv", as_text(mz, 2 * mz))
    data, said = load("study")
    X, axis = data.features, data.features.columns.to_numpy()
    assert (np.diff(axis) > 0).all()
    assert np.isin(MZ, axis).all()
    assert (axis[0], axis[-1]) == (900, axes["wide"][-1])
    for name, mz in axes.items():
        expected = np.where((axis >= mz[0]) & (axis <= mz[-1]), 2 * axis, np.nan)
        assert X.loc[f"cancer/{name}.csv"].to_numpy() == pytest.approx(expected, nan_ok=True)
    assert "4 different m/z axes" in said
    assert "not measured" in said


def test_a_narrow_peak_of_a_finer_spectrum_survives():
    study()
    fine = np.arange(MZ[0], MZ[-1], 0.1)
    write("study/cancer/fine.csv", as_text(fine, 100.0 * (np.arange(len(fine)) == 5007)))
    row = load("study")[0].features.loc["cancer/fine.csv"].dropna()
    assert np.trapezoid(row, row.index) == pytest.approx(10, rel=0.1)


def test_a_peak_survives_where_another_spectrum_left_out_its_zeros():
    y = np.where(profile(marker=50) > 20, profile(marker=50), 0)
    write("study/a/1.csv", as_text(MZ[abs(MZ - 1500) > 60], y[abs(MZ - 1500) > 60]))
    write("study/b/2.csv", as_text(MZ[abs(MZ - 1500) < 60], y[abs(MZ - 1500) < 60]))
    assert load("study")[0].features.loc["b/2.csv"].max() == pytest.approx(
        y[abs(MZ - 1500) < 60].max(), rel=0.1
    )


@pytest.mark.parametrize(("mz", "finding"), [(MZ[:400], "range"), (MZ + 0.3, "axes")])
def test_an_axis_that_tells_the_class_is_warned_of(mz, finding):
    for name in study(each=8):
        if name.startswith("control"):
            write(f"study/{name}", as_text(mz, profile(int(name[-5]) + 50, mz)))
    assert f"The m/z {finding} of the spectra differ" in load("study")[1]


def test_faulty_spectra_are_named_and_inherit_nothing(run):
    study(each=6)
    whole = as_text(MZ, profile(99, marker=50))
    faulty = {
        "empty.csv": "",
        "header.csv": "M/Z,Intensity\n",
        "flat.csv": as_text(MZ, 0 * MZ + 3),
        "broken.mzML": writers.mzml([(MZ, profile())])[:3000],
        "cut.csv": whole[: whole.index(f"{MZ[200]},") + 3],
    }
    for name, text in faulty.items():
        write(f"study/cancer/{name}", text)
    run("data=spectra", "data.path=study", *PEAKS, "out=o")
    said = Path("o/summary.json").read_text(encoding="utf-8")
    assert [name for name in faulty if f"cancer/{name}" not in said] == []
    table = pd.read_csv("o/peak_table.csv", index_col=0)
    assert table.columns.astype(float).tolist() == pytest.approx([1200, 1500, 1800], abs=3)
    assert len(table) == 13
    assert (table.loc["cancer/cut.csv"] > 0).tolist() == [True, False, False]


def test_new_spectra_are_put_on_the_training_axis():
    coarse, fine = np.arange(900, 2200.0, 2), np.arange(900, 2200, 0.25)
    X, said = read(write("a.txt", as_text(coarse, coarse)))
    assert X.iloc[0].to_numpy() == pytest.approx(MZ)
    assert read(write("a.txt", as_text(fine, fine)))[0].iloc[0].to_numpy() == pytest.approx(
        MZ, abs=0.01
    )
    assert said == ""
    X, said = read(write("a.txt", as_text(MZ[:300], profile()[:300])))
    assert X.iloc[0].isna().tolist() == [False] * 300 + [True] * 300
    assert "50% of the training axis" in said
    with pytest.raises(InputError, match="outside the training axis"):
        read(write("a.txt", as_text(MZ + 5000, profile())))
    with pytest.raises(InputError, match="empty or flat"):
        read(write("a.txt", as_text(MZ, 0 * MZ)))


def test_lockbox_and_predict(run, cli):
    study(each=6)
    study("new", first_seed=100)
    lockbox = ("validator=external", "validator.path=new")
    result = run("data=spectra", "data.path=study", *PEAKS[:3], *lockbox, "out=o")
    assert result.metrics["auc"] == 1
    assert cli("predict", "o", "new/cancer/cancer100.csv", "out=one.csv")[0] == 0
    assert cli("predict", "o", "new", "out=all.csv")[0] == 0
    one, many = pd.read_csv("one.csv"), pd.read_csv("all.csv")
    assert many["predicted"].tolist() == ["cancer"] * 4 + ["control"] * 4
    assert one["p_cancer"][0] == pytest.approx(many["p_cancer"][0])


def test_the_command_of_inspect_runs(cli):
    study("my study (1)", each=5)
    status, said = cli("inspect", "my study (1)")
    assert status == 0
    assert cli(*shlex.split(said.splitlines()[-1])[1:])[0] == 0


@pytest.mark.parametrize(
    ("name", "target", "shape", "subjects"),
    [("seldi", "class", (40, 11_883), 20), ("bruker_species.tar.gz", "species", (96, 20_884), 32)],
)
def test_public_sets_load_as_they_are(shared, name, target, shape, subjects):
    folder = shared / "data/spectra"
    metadata = folder / f"{name.partition('.')[0]}.samples.csv"
    data, _ = load(folder / name, metadata=metadata, target=target, specimen="subject")
    assert data.features.shape == shape
    assert data.annotations["specimen"].nunique() == subjects
    assert data.outcome.to_dict() == pd.read_csv(metadata, index_col=0)[target].to_dict()


def test_reading_takes_little_more_than_two_copies():
    counts = np.random.default_rng(0).integers(0, 999, (200, 10_000), dtype="<i4")
    for i, y in enumerate(counts):
        write(f"study/{'ab'[i % 2]}/{i}/fid", y.tobytes())
        write(f"study/{'ab'[i % 2]}/{i}/acqu", writers.acqu(len(y)))
    load("study")
    tracemalloc.start()
    load("study")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.3 * counts.nbytes
