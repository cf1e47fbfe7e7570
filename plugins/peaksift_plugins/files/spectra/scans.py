"""Decode the scans of mzML and mzXML. Each is judged alone, so that none can cost the others."""

import base64
import io
import re
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

import numpy as np

from peaksift import InputError
from peaksift_plugins.files.spectra import limits
from peaksift_plugins.files.spectra.spectrum import SIGNS, Spectrum, Unreadable, check_points

Scan = Spectrum | Unreadable
_Terms = dict[str, str]

DAMAGED = "are truncated or damaged XML"
_FRAGMENTS = "hold MS/MS scans"
_BYTES_PER_POINT = 16
# From psi-ms.obo. A term's name may change between its versions; its number does not.
_NAMES = {
    "MS:1000127": "centroid spectrum",
    "MS:1000128": "profile spectrum",
    "MS:1000129": "negative scan",
    "MS:1000130": "positive scan",
    "MS:1000511": "ms level",
    "MS:1000514": "m/z array",
    "MS:1000515": "intensity array",
    "MS:1000519": "32-bit integer",
    "MS:1000521": "32-bit float",
    "MS:1000522": "64-bit integer",
    "MS:1000523": "64-bit float",
    "MS:1000574": "zlib compression",
    "MS:1000576": "no compression",
}
_TYPES = {
    "32-bit float": "<f4",
    "64-bit float": "<f8",
    "32-bit integer": "<i4",
    "64-bit integer": "<i8",
}
# Truncation only clears low bits, so that they pack better.
_ZLIB = {"zlib compression", "truncation and zlib compression"}
_PACKING = re.compile(r"(compression|encoding|^16-bit float)$")
_OF_LIGHT = {
    f"{of} spectrum" for of in ("electromagnetic radiation", "emission", "absorption", "PDA")
}
_OF_FRAGMENTS = {f"{of} spectrum" for of in ("MSn", "CRM", "SRM", "product ion")}


def mzml_scans(content: bytes, name: str) -> Iterator[Scan]:
    groups: dict[str, _Terms] = {}
    for element in _outermost(content, "referenceableParamGroup", "spectrum", "chromatogram"):
        try:
            if element.tag == "referenceableParamGroup":
                groups[element.get("id", "")] = _terms([element], {})
            elif element.tag == "spectrum":
                yield _mzml_scan(element, groups, name)
        except InputError:
            raise
        except (ValueError, zlib.error):
            yield Unreadable(DAMAGED)


def mzxml_scans(content: bytes, name: str) -> Iterator[Scan]:
    centroided = None
    for element in _outermost(content, "dataProcessing", "scan"):
        # The file may say so once, above its scans.
        if element.tag == "dataProcessing" and element.get("centroided") in ("1", "true"):
            centroided = True
        for scan in element.iter("scan"):
            try:
                yield _mzxml_scan(scan, centroided, name)
            except InputError:
                raise
            except (ValueError, zlib.error):
                yield Unreadable(DAMAGED)


def _outermost(content: bytes, *tags: str) -> Iterator[Element]:
    """These elements, without namespaces, each emptied once it has been used."""
    depth = 0
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag in tags:
            depth += 1 if event == "start" else -1
            if not depth:
                yield element
        if event == "end" and not depth:
            element.clear()


def _terms(elements: list[Element], groups: dict[str, _Terms]) -> _Terms:
    terms: _Terms = {}
    for child in (child for element in elements for child in element):
        if child.tag == "referenceableParamGroupRef":
            terms |= groups.get(child.get("ref", ""), {})
        elif child.tag == "cvParam":
            term = _NAMES.get(child.get("accession", ""), child.get("name", ""))
            terms[term] = child.get("value", "")
    return terms


def _mzml_scan(element: Element, groups: dict[str, _Terms], name: str) -> Scan:
    terms = _terms([*element.iter("spectrumDescription"), *element.iter("scan"), element], groups)
    if int(terms.get("ms level") or 1 + bool(_OF_FRAGMENTS & terms.keys())) > 1:
        return Unreadable(_FRAGMENTS)
    arrays = [(_terms([array], groups), array) for array in element.iter("binaryDataArray")]
    kinds = {term for own, _ in arrays for term in own}
    if _OF_LIGHT & terms.keys() or ("wavelength array" in kinds and "m/z array" not in kinds):
        return Unreadable("hold UV or other spectra that are not of masses")
    if "calibration spectrum" in terms:
        return Unreadable("hold scans of a calibrant")
    stated = int(element.get("defaultArrayLength", 0))
    check_points(name, stated)
    values = {"m/z array": np.empty(0), "intensity array": np.empty(0)}
    for own, array in arrays:
        for kind in values.keys() & own.keys():
            for term in sorted(own.keys() - {"no compression", *_ZLIB}):
                if _PACKING.search(term):
                    raise _unsupported(name, term)
            dtype = next((code for term, code in _TYPES.items() if term in own), "<f8")
            values[kind] = _numbers(array.findtext("binary"), bool(_ZLIB & own.keys()), dtype, name)
    centroided = None
    if {"centroid spectrum", "profile spectrum"} & terms.keys():
        centroided = "centroid spectrum" in terms
    signs = [sign for sign in SIGNS.values() if f"{sign} scan" in terms]
    spectrum = Spectrum(
        values["m/z array"],
        values["intensity array"],
        element.get("id", ""),
        centroided,
        polarity=signs[0] if len(signs) == 1 else None,
    )
    return _complete(spectrum, stated)


def _mzxml_scan(scan: Element, centroided: bool | None, name: str) -> Scan:
    if int(scan.get("msLevel", 1)) > 1:
        return Unreadable(_FRAGMENTS)
    stated = int(scan.get("peaksCount", 0))
    check_points(name, stated)
    values = {"m/z": np.empty(0), "intensity": np.empty(0)}
    for peaks in scan.findall("peaks"):
        kind, packing = peaks.get("contentType", "m/z-int"), peaks.get("compressionType", "none")
        if kind == "m/z ruler":
            raise _unsupported(name, kind)
        if kind not in ("m/z-int", *values):
            continue
        if packing not in ("none", "zlib"):
            raise _unsupported(name, f"{packing} compression")
        order = ">" if peaks.get("byteOrder", "network") in ("network", "big") else "<"
        dtype = order + ("f4" if peaks.get("precision", "32") == "32" else "f8")
        numbers = _numbers(peaks.text, packing == "zlib", dtype, name)
        # Some writers give an empty scan one pair of zeros.
        if stated or numbers.any():
            pairs = {"m/z": numbers[::2], "intensity": numbers[1::2]}
            values |= pairs if kind == "m/z-int" else {kind: numbers}
    if "centroided" in scan.attrib:
        centroided = scan.get("centroided") in ("1", "true")
    sign = SIGNS.get(scan.get("polarity", ""))
    return _complete(
        Spectrum(
            values["m/z"], values["intensity"], scan.get("num", ""), centroided, polarity=sign
        ),
        stated,
    )


def _complete(spectrum: Spectrum, stated: int) -> Scan:
    if not len(spectrum.mz) == len(spectrum.intensity) == stated:
        return Unreadable(DAMAGED)
    return spectrum


def _numbers(text: str | None, is_zlib: bool, dtype: str, name: str) -> np.ndarray:
    data = base64.b64decode(text or "")
    if is_zlib and data:
        stream = zlib.decompressobj()
        data = stream.decompress(data, _BYTES_PER_POINT * (limits.MOST_POINTS + 1))
        check_points(name, len(data) // _BYTES_PER_POINT)
        if not stream.eof:
            raise zlib.error
    return np.frombuffer(data, dtype)


def _unsupported(name: str, packing: str) -> InputError:
    return InputError(
        f"{name} uses '{packing}', which is unsupported. Export it as mzML, with zlib or no "
        "compression."
    )
