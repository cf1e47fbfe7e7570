"""Which scans of a file are samples, and that no file ends in a traceback."""

import gzip
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError, collect_notices
from peaksift.migrations.methods import upgraded_method
from tests.plugins.files.spectra.writers import (
    MZ,
    acqu,
    as_text,
    bruker,
    cv,
    encoded,
    in_mzml,
    in_mzxml,
    load,
    profile,
    read,
    scan,
    spectrum,
    write,
)

ROUNDS = 30
A, B, C = (profile(seed).astype(np.float32) for seed in range(3))
PLUS, MINUS = cv("positive scan"), cv("negative scan")
UV = spectrum("uv", C, cv("electromagnetic radiation spectrum"), "wavelength array")
ZEROS = '<peaks precision="32" byteOrder="network" pairOrder="m/z-int">AAAAAAAAAAA=</peaks>'
APART = "".join(
    f'<peaks precision="64" contentType="{kind}">{encoded(values, ">f8")}</peaks>'
    for kind, values in (("m/z", MZ), ("S/N", C), ("intensity", A))
)
BOTH = spectrum("a", A), spectrum("b", B)
FILES = {
    "uv.mzML": (in_mzml(UV, *BOTH), "UV"),
    "unnamed_uv.mzML": (in_mzml(spectrum("uv", C, "", "wavelength array"), *BOTH), "UV"),
    "lock.mzML": (in_mzml(spectrum("c", C, cv("calibration spectrum")), *BOTH), "calibrant"),
    "msn.mzML": (
        in_mzml(spectrum("c", C, cv("MSn spectrum"), packing="zstd compression"), *BOTH),
        "MS/MS",
    ),
    "empty.mzML": (in_mzml(spectrum("e", [], cv("centroid spectrum")), *BOTH), "1 empty"),
    "bare.mzML": (in_mzml('<spectrum id="e" defaultArrayLength="0"/>', *BOTH), "1 empty"),
    "short.mzML": (in_mzml(spectrum("c", C).replace('"600"', '"601"'), *BOTH), "damaged"),
    "truncation.mzML": (
        in_mzml(spectrum("a", A, packing="truncation and zlib compression"), BOTH[1]),
        "",
    ),
    "zeros.mzXML": (in_mzxml(scan(1, [], peaks=ZEROS), scan(2, A), scan(3, B)), "1 empty"),
    "nil.mzXML": (
        in_mzxml(scan(1, [], peaks='<peaks compressionType="zlib"/>'), scan(2, A), scan(3, B)),
        "1 empty",
    ),
    "same.mzXML": (in_mzxml(scan(1, A), scan(1, B, packed=True)), "numbered from 1"),
    "nested.mzXML": (in_mzxml(scan(1, A, inner=scan(2, C, level=2) + scan(3, B))), "MS/MS"),
    "apart.mzXML": (in_mzxml(scan(1, A, peaks=APART), scan(2, B)), ""),
}


@pytest.mark.parametrize("name", FILES)
def test_no_scan_costs_the_others(name):
    content, remark = FILES[name]
    X, said = read(write(name, content))
    np.testing.assert_array_equal(X, [A, B])
    assert remark in said
    assert ("damaged" in said) == (remark == "damaged")


@pytest.mark.parametrize(
    "packing",
    [
        "truncation, delta prediction and zlib compression",
        "MS-Numpress short logged float compression followed by zstd compression",
        "coordinate grid encoding",
    ],
)
def test_a_compression_is_refused_by_name(packing):
    content = in_mzml(spectrum("a", A, packing="zlib compression"))
    content = content.replace("<binary>", cv(packing) + "<binary>")
    with pytest.raises(InputError, match=packing):
        read(write("a.mzML", content))


def test_the_shared_cases(shared):
    counts = {"polarity": 1, "trunc_zlib": 1, "uv_first": 1, "x_empty_scan": 1, "x_same_num": 2}
    for stem, count in counts.items():
        data, said = load(next(shared.glob(f"cases/spectra/{stem}.*")), task="none")
        assert data.features.shape == (count, 50)
        assert "damaged" not in said


GROUP = f'<referenceableParamGroup id="g">{MINUS}</referenceableParamGroup>'
MIXED = {
    "a.mzML": in_mzml(spectrum("n", B, MINUS), spectrum("p", A, PLUS)),
    "group.mzML": in_mzml(
        spectrum("n", B, '<referenceableParamGroupRef ref="g"/>'),
        spectrum("p", A, PLUS),
        head=GROUP,
    ),
    "a.mzXML": in_mzxml(scan(1, B, 'polarity="-"'), scan(2, A, 'polarity="+"')),
}


@pytest.mark.parametrize("name", MIXED)
def test_one_polarity_is_read(name):
    path = write(name, MIXED[name])
    data, said = load(path, task="none")
    np.testing.assert_array_equal(data.features, [A])
    assert re.search(r"Left out 1 spectrum of negative polarity.*data\.polarity=negative", said)
    np.testing.assert_array_equal(load(path, task="none", polarity="negative")[0].features, [B])
    former, _ = upgraded_method("data", "spectra", {}, {})
    np.testing.assert_array_equal(load(path, task="none", **former)[0].features, [B, A])


def test_the_sheet_decides_which_scans_count_towards_a_polarity():
    write("a.mzML", MIXED["a.mzML"])
    data, _ = load("a.mzML", task="none", metadata=write("s.csv", "file,age\na.mzML#n,50\n"))
    np.testing.assert_array_equal(data.features, [B])


def test_new_samples_are_read_in_the_polarity_of_training(run, cli):
    for i in range(12):
        label = ("cancer", "control")[i % 2]
        own = spectrum("n", profile(i, marker=50 * (i % 2 == 0)), MINUS)
        other = spectrum("p", profile(i, marker=50 * (i % 2)), PLUS)
        write(f"study/{label}/{i}.mzML", in_mzml(own))
        own = spectrum("n", profile(i + 50, marker=50 * (i % 2 == 0)), MINUS)
        write(f"new/{label}/n{i}.mzML", in_mzml(other, own))
    keys = ("data.path=study", "preprocessor=common_peaks", "selector=adaboost")
    result = run("data=spectra", *keys, "validator=external", "validator.path=new", "out=o")
    assert result.metrics["auc"] == 1
    assert cli("predict", "o", "new", "out=all.csv")[0] == 0
    assert pd.read_csv("all.csv")["predicted"].tolist() == ["cancer"] * 6 + ["control"] * 6
    status, said = cli("predict", "o", str(write("p.mzML", in_mzml(other))))
    assert status == 2
    assert "the model reads negative" in " ".join(said.split())
    status, said = cli("inspect", "new", "data.polarity=negative")
    assert status == 0
    assert "data.polarity=negative" in said.splitlines()[-1]


def test_bruker_fragments_and_polarity():
    plus, minus = (f"##.IONIZATION MODE=  LD{sign}\r\n" for sign in "+-")
    bruker("s/0_A1/1/1SRef", A, plus, SPType=0)
    bruker("s/0_A2/1/1SRef", B, minus, SPType=0)
    bruker("s/0_A1/1/1200.5.LIFT/1SRef", C, plus, SPType=2, ML1=0)
    data, said = load("s", task="none")
    assert list(data.features.index) == ["0_A1/1/1SRef"]
    assert "Left out 1 LIFT spectrum" in said
    assert "Left out 1 spectrum of negative polarity" in said
    with pytest.raises(InputError, match=r"is LIFT \(MS/MS\)"):
        load("s/0_A1/1/1200.5.LIFT", task="none")


def mutated(content, rng):
    words = [
        b"",
        b"-1",
        b"0",
        b"nan",
        b"1e400",
        b"9" * 30,
        b'"',
        b"<",
        b"\n",
        b",",
        b"\x00",
        b"\xff",
    ]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        tokens = [found.span() for found in re.finditer(rb"[\w.+-]+", content)] or [(0, 0)]
        start, stop = rng.choice([rng.choice(tokens), (at, at + 1), (at, at + rng.randrange(60))])
        piece = rng.choice([*words, rng.randbytes(1), content[start:stop] * 2])
        content = content[:start] + piece + content[stop:] * (rng.random() > 0.1)
    return content


def small_files():
    y = A[:40]
    level = '<cvParam accession="MS:1000511" name="ms level" value="1"/>'
    zipped = spectrum("b", y, MINUS, packing="zlib compression")
    text = as_text(MZ[:40], y).encode()
    with zipfile.ZipFile("whole.zip", "w") as archive:
        archive.writestr(zipfile.ZipInfo("a/a.csv"), text, zipfile.ZIP_DEFLATED)
    return {
        "a.mzML": in_mzml(spectrum("a", y, PLUS + level), zipped, head=GROUP).encode(),
        "a.mzXML": in_mzxml(scan(1, y, 'polarity="+"', scan(2, y, packed=True))).encode(),
        "a.csv": text,
        "a.csv.gz": gzip.compress(text, mtime=0),
        "a.zip": Path("whole.zip").read_bytes(),
        "matrix.csv": pd.DataFrame([y, y + 1], ["a", "b"], MZ[:40]).to_csv().encode(),
        "spot/acqu": acqu(40, SPType=0),
        "spot/fid": y.astype("<i4").tobytes(),
    }


@pytest.mark.parametrize("kind", range(8))
def test_a_mutated_file_is_read_or_refused(kind):
    files, rng = small_files(), random.Random(kind)
    for name, content in files.items():
        write(name, content)
    name = list(files)[kind]
    path = Path(name.partition("/")[0])
    assert len(load(path, task="none")[0].features)
    for _ in range(ROUNDS):
        write(name, mutated(files[name], rng))
        with suppress(InputError), collect_notices():
            X = load(path, task="none")[0].features
            assert X.columns.is_monotonic_increasing
            assert not np.isinf(X.to_numpy()).any()
