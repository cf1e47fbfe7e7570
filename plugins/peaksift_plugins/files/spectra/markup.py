"""Know mzML and mzXML, and read them with no network and no XML entities."""

import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import ParseError
from xml.parsers import expat

from peaksift import InputError
from peaksift_plugins.files.spectra.scans import DAMAGED, Scan, mzml_scans, mzxml_scans
from peaksift_plugins.files.spectra.spectrum import Spectrum, Unreadable

_ROOTS = ("mzML", "indexedmzML", "mzXML")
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


def read_markup(content: bytes, root: str, name: str) -> Iterator[Scan]:
    """Each survey (MS1) spectrum, and for any other scan the reason to leave it out.

    A fault in the XML itself ends them with `Unreadable`.
    """
    if _IMAGING.search(content[:100_000]):
        raise _fault(content, "imzML (imaging)")
    draft = _DRAFT.search(content[:100_000])
    version = f"mzML {draft[1].decode()}" if draft else None
    points = 0
    try:
        for scan in (mzxml_scans if root == "mzXML" else mzml_scans)(content, name):
            points += len(scan.mz) if isinstance(scan, Spectrum) else 0
            if points or not version:
                yield scan
    except ParseError:
        raise Unreadable(DAMAGED) from None
    if version and not points:
        raise _fault(content, version)


def _fault(content: bytes, unsupported: str) -> Unreadable:
    with suppress(expat.ExpatError):
        expat.ParserCreate().Parse(content, True)
        return Unreadable(f"are {unsupported}, which is unsupported (mzML 1.1 is read)")
    return Unreadable(DAMAGED)
