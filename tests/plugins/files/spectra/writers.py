"""Small spectra, and the files that instruments would make of them."""

import base64
import zlib
from pathlib import Path

import numpy as np

from peaksift import collect_notices, create

MZ = np.round(np.linspace(32, 45, 600) ** 2, 4)


def profile(seed=0, mz=MZ, marker=0.0):
    """Peaks at m/z 1200 and 1800, and one of this height at 1500."""
    peaks = sum(h * np.exp(-(((mz - at) / 5) ** 2)) for at, h in ((1200, 90), (1800, 60)))
    noise = np.random.default_rng(seed).normal(size=len(mz))
    return np.round(peaks + marker * np.exp(-(((mz - 1500) / 5) ** 2)) + noise, 2)


def as_text(mz, y, line="{},{}", header="M/Z,Intensity\n"):
    return header + "".join(line.format(*point) + "\n" for point in zip(mz, y, strict=True))


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def study(folder="study", each=4, first_seed=0):
    """One folder per class; gives each file's intensities."""
    names = [
        f"{label}/{label}{first_seed + i}.csv"
        for label in ("cancer", "control")
        for i in range(each)
    ]
    spectra = {
        name: profile(first_seed + i, marker=50 * name.startswith("cancer"))
        for i, name in enumerate(names)
    }
    for name, y in spectra.items():
        write(Path(folder, name), as_text(MZ, y))
    return spectra


def load(path, **keys):
    """The dataset, and all that was said in reading it."""
    with collect_notices() as notices:
        data = create("data", "spectra", path=Path(path), **keys).load(np.random.default_rng(0))
    return data, "\n".join(notice.text for notice in notices)


def read(path, axis=MZ):
    """As `peaksift predict` reads."""
    with collect_notices() as notices:
        data = create("data", "spectra").read(Path(path), None, axis, False)
    return data.features, "\n".join(notice.text for notice in notices)


def acqu(points, big_endian=0, **changes):
    fields = {"TD": points, "DELAY": 21021, "DW": 2, "BYTORDA": big_endian}
    fields |= {"ML1": 2322804.1, "ML2": 274.1, "ML3": -0.0013} | changes
    return "".join(f"##${key}= {value} \r\n" for key, value in fields.items()).encode()


def mzml(scans, compression="zlib compression", prologue="", level=1):
    def term(name, value=""):
        return f'<cvParam cvRef="MS" accession="MS:9999999" name="{name}" value="{value}"/>'

    def array(name, values):
        packed = base64.b64encode(zlib.compress(np.asarray(values, "<f8").tobytes())).decode()
        terms = term("64-bit float") + term(compression) + term(name)
        return f"<binaryDataArray>{terms}<binary>{packed}</binary></binaryDataArray>"

    spectra = "".join(
        f'<spectrum index="{i}" id="s{i + 1}" defaultArrayLength="{len(mz)}">'
        f"{term('ms level', level if i else 1)}{term('profile spectrum')}"
        f'<binaryDataArrayList count="2">{array("m/z array", mz)}{array("intensity array", y)}'
        "</binaryDataArrayList></spectrum>"
        for i, (mz, y) in enumerate(scans)
    )
    return (
        f'<?xml version="1.0"?>{prologue}<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">'
        f'<run id="r"><spectrumList count="{len(scans)}">{spectra}</spectrumList></run></mzML>'
    )


def cv(*names):
    return "".join(f'<cvParam accession="MS:9999999" name="{name}" value=""/>' for name in names)


def encoded(values, dtype, packed=False):
    data = np.asarray(values).astype(dtype).tobytes()
    return base64.b64encode(zlib.compress(data) if packed else data).decode()


def spectrum(id, y, terms="", axis="m/z array", packing="no compression", mz=MZ):
    """One scan of mzML. `terms` is XML."""
    arrays = "".join(
        f"<binaryDataArray>{cv('64-bit float', packing, kind)}"
        f"<binary>{encoded(values, '<f8', 'zlib' in packing)}</binary></binaryDataArray>"
        for kind, values in ((axis, mz[: len(y)]), ("intensity array", y))
    )
    return (
        f'<spectrum id="{id}" defaultArrayLength="{len(y)}">{terms}'
        f"<binaryDataArrayList>{arrays}</binaryDataArrayList></spectrum>"
    )


def in_mzml(*spectra, head=""):
    return (
        f'<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">{head}<run><spectrumList>'
        f"{''.join(spectra)}</spectrumList></run></mzML>"
    )


def scan(num, y, more="", inner="", level=1, peaks=None, packed=False):
    """One scan of mzXML."""
    pairs = encoded(np.c_[MZ[: len(y)], y], ">f8", packed)
    how = f'precision="64" byteOrder="network" compressionType="{"zlib" if packed else "none"}"'
    peaks = peaks or f"<peaks {how}>{pairs}</peaks>"
    return f'<scan num="{num}" msLevel="{level}" peaksCount="{len(y)}" {more}>{peaks}{inner}</scan>'


def in_mzxml(*scans):
    return f"<mzXML><msRun>{''.join(scans)}</msRun></mzXML>"


def bruker(folder, y, more="", **changes):
    write(f"{folder}/fid", np.asarray(y).astype("<i4").tobytes())
    write(f"{folder}/acqu", acqu(len(y), **changes) + more.encode())
