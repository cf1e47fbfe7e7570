"""Read mzML and mzXML with pyteomics, which is kept from the network and from XML entities."""

import io
import re
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from types import SimpleNamespace
from typing import Any
from xml.parsers import expat

import numpy as np

from peaksift import InputError
from peaksift_plugins.files.spectra import limits
from peaksift_plugins.files.spectra.spectrum import Spectrum, Unreadable, check_points

_ROOTS = ("mzML", "indexedmzML", "mzXML")
_BYTES_PER_POINT = 16
# mzXML may say so once, above its scans.
_ALL_CENTROIDED = re.compile(rb"""<dataProcessing[^<>]*\scentroided=["'](1|true)""")
_IMAGING = re.compile(rb"""accession=["']IMS:10000(30|31|80)""")
_DRAFT = re.compile(rb"""<(?:\w+:)?mzML\s[^<>]*?\bversion=["'](0\.\d+)""")


class _RootFound(Exception):
    pass


def root_of(content: bytes, name: str) -> str | None:
    """`mzML`, `indexedmzML` or `mzXML`; None for anything else. Only the prologue is parsed."""

    def refuse(root: str, *_: object) -> None:
        if root.rpartition(":")[2] not in _ROOTS and not name.lower().endswith(("mzml", "mzxml")):
            raise _RootFound("")
        raise InputError(
            f"{name} has a DOCTYPE, which mzML and mzXML never need and which can pull in other "
            "files. Remove it, or export the spectra again."
        )

    def stop(root: str, _: object) -> None:
        raise _RootFound(root.rpartition(":")[2])

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    try:
        parser.Parse(content[:100_000], False)
    except _RootFound as found:
        return str(found) if str(found) in _ROOTS else None
    except (expat.ExpatError, LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
    return None


def read_markup(content: bytes, root: str, name: str) -> Iterator[Spectrum]:
    """The survey (MS1) spectra. A fault ends them with `Unreadable`."""
    from lxml.etree import LxmlError
    from pyteomics.auxiliary import PyteomicsError

    faults = (ValueError, LookupError, TypeError, AttributeError)
    if _IMAGING.search(content[:100_000]):
        raise _fault(content, "imzML (imaging)")
    draft = _DRAFT.search(content[:100_000])
    version = f"mzML {draft[1].decode()}" if draft else None
    points = 0
    fragments, declared = False, True if _ALL_CENTROIDED.search(content[:100_000]) else None
    try:
        with _reader(content, root, name) as reader:
            for record in _quietly(reader):
                if int(record.get("ms level", record.get("msLevel", 1))) > 1:
                    fragments = True
                else:
                    spectrum = _spectrum(record, declared, name)
                    points += len(spectrum.mz)
                    if points or not version:
                        yield spectrum
    except InputError:
        raise
    except (LxmlError, PyteomicsError, zlib.error, *faults):
        raise _fault(content, version) from None
    if version and not points:
        raise _fault(content, version)
    if fragments:
        raise Unreadable("hold MS/MS scans")


def _fault(content: bytes, unsupported: str | None) -> Unreadable:
    if unsupported:
        with suppress(expat.ExpatError):
            expat.ParserCreate().Parse(content, True)
            return Unreadable(f"are {unsupported}, which is unsupported (mzML 1.1 is read)")
    return Unreadable("are truncated or damaged XML")


def _reader(content: bytes, root: str, name: str) -> Any:
    from pyteomics import mzml, mzxml

    def inflate(packed: bytes) -> bytes:
        stream = zlib.decompressobj()
        unpacked = stream.decompress(packed, _BYTES_PER_POINT * (limits.MOST_POINTS + 1))
        check_points(name, len(unpacked) // _BYTES_PER_POINT)
        if not stream.eof:
            raise zlib.error
        return unpacked

    def refuse(_: bytes) -> bytes:
        raise InputError(f"{name} uses MS-Numpress. Export it with zlib or no compression.")

    # A long profile is a text node past lxml's default limit. With no DOCTYPE, none can expand.
    settings = {"read_schema": False, "use_index": False, "huge_tree": True}
    if root == "mzXML":
        reader = mzxml.MzXML(io.BytesIO(content), **settings)
    else:
        # Without a vocabulary pyteomics downloads one, only to type values that are not used here.
        blank: Any = defaultdict(lambda: SimpleNamespace(name="", relationship=()))
        reader = mzml.MzML(io.BytesIO(content), cv=blank, **settings)
        reader._cv_type_cache = {}
    reader.compression_type_map = {"no compression": bytes, "zlib compression": inflate} | {
        f"MS-Numpress {kind} compression{then}": refuse
        for kind in ("linear prediction", "positive integer", "short logged float")
        for then in ("", " followed by zlib compression")
    }
    return reader


def _quietly(reader: Any) -> Iterator[dict[str, Any]]:
    with suppress(StopIteration):
        while True:
            with warnings.catch_warnings(action="ignore"):
                record = next(reader)
            yield record


def _spectrum(record: dict[str, Any], declared: bool | None, name: str) -> Spectrum:
    stated = int(record.get("defaultArrayLength", record.get("peaksCount", 0)))
    check_points(name, stated)
    mz, intensity = (record.get(key, np.empty(0)) for key in ("m/z array", "intensity array"))
    if not len(mz) == len(intensity) == stated:
        raise ValueError
    if "centroid spectrum" in record or "profile spectrum" in record:
        declared = "centroid spectrum" in record
    elif "centroided" in record:
        declared = record["centroided"] in (True, "1", "true")
    return Spectrum(mz, intensity, str(record.get("id", "")), declared)
