"""Find the spectra in a folder, archive, file or matrix, and match them to a sample sheet."""

from dataclasses import dataclass, replace
from pathlib import Path
from posixpath import basename

import pandas as pd

from peaksift import InputError, how_many, name_list, note, warn
from peaksift_plugins.files.cells.opening import path_hint
from peaksift_plugins.files.sample_sheet import read_sheet
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.spectra import labels
from peaksift_plugins.files.spectra.collection import Entry, entries_of, read_entries
from peaksift_plugins.files.spectra.containers import is_container, members_of
from peaksift_plugins.files.spectra.matrix import may_be_matrix, read_matrix
from peaksift_plugins.files.spectra.spectrum import Spectrum, tidied
from peaksift_plugins.toolbox.spelling import folded


@dataclass(frozen=True)
class Found:
    spectra: dict[str, Spectrum]
    # As text, what the sheet, the matrix or the folders say of each spectrum.
    about: pd.DataFrame
    # Spectra of one origin (a file, a spot, a row of the sheet) are not independent.
    origin: pd.Series
    is_matrix: bool = False


def find_spectra(request: TableSettings) -> Found:
    path, sheet = _existing(request.path), None
    if request.metadata is not None:
        sheet = read_sheet(request.metadata, request.encoding, next(iter(request.columns()), None))
    if path.name.lower() == "fid" and path.is_file():
        path = path.parent
    read = _in_files if is_container(path) or not may_be_matrix(path) else _in_matrix
    return read(path, sheet, request)


def _existing(path: Path | None) -> Path:
    if path is None:
        raise InputError("Name the spectra's folder, archive or matrix with data.path.")
    path = Path(path).expanduser()
    if not (path.is_dir() or path.is_file()):
        raise InputError(f"There is no file or folder {path}. {path_hint(path)}")
    return path


def _in_files(path: Path, sheet: pd.DataFrame | None, request: TableSettings) -> Found:
    lacking: list[str] = []
    with members_of(path) as members:
        entries, others = entries_of(members, path.resolve().name)
        if not is_container(path):
            entries, others = entries + others, []
        if sheet is not None and request.metadata is not None:
            own = Path(request.metadata).name
            entries, others = (
                [e for e in es if basename(e.name) != own] for es in (entries, others)
            )
            # A file of any extension is read, if the sheet gives it.
            given = {basename(text.replace("\\", "/")) for text in sheet.iloc[:, 0]}
            entries += [entry for entry in others if basename(entry.name) in given]
            named = labels.named_files(entries, sheet, request.metadata)
            if entries:
                _check_matched(named, [entry.name for entry in entries], sheet, request)
            lacking = [entry.name for entry in entries if entry.name not in named]
            entries = [entry for entry in entries if entry.name in named]
        elif others and entries:
            names = name_list(entry.name for entry in others)
            warn(f"Skipped {how_many(others, 'file')} of {path} of no known format: {names}.")
        if not entries:
            raise InputError(
                f"{path} holds no spectra. They must be text (.txt, .csv, .tsv), .mzML, .mzXML, "
                "or Bruker folders with both fid and acqu."
            )
        read = read_entries(entries, members, path, request.decimal)
    spectra: dict[str, Spectrum] = {}
    files: dict[str, Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.name):
        scans = [spectrum.scan for spectrum in read[entry.name]]
        if len(set(scans)) < len(scans):
            scans = [str(number) for number in range(1, len(scans) + 1)]
            note(f"The scan ids of '{entry.name}' repeat, so its scans are numbered from 1.")
        for scan, spectrum in zip(scans, read[entry.name], strict=True):
            sample = entry.name + (f"#{scan}" if len(scans) > 1 else "")
            if sample in spectra:
                raise InputError(f"{path} has two scans with the id '{sample}'. Export it again.")
            spectra[sample], files[sample] = spectrum, entry
    origin = pd.Series({sample: labels.origin_of(entry) for sample, entry in files.items()})
    if sheet is None:
        return Found(spectra, labels.folder_sheet(files), origin)
    return _with_sheet(
        Found(spectra, pd.DataFrame(index=origin.index), origin), sheet, request, lacking
    )


def _in_matrix(path: Path, sheet: pd.DataFrame | None, request: TableSettings) -> Found:
    spectra, about = read_matrix(path, request.decimal, request.encoding)
    axis = None
    for sample, spectrum in spectra.items():
        spectrum = tidied(spectrum, f"'{sample}' in {path}")
        axis = spectrum.mz if axis is None else axis
        spectra[sample] = replace(spectrum, mz=axis)
    found = Found(spectra, about, about.index.to_series(), is_matrix=True)
    return found if sheet is None else _with_sheet(found, sheet, request, [])


def _check_matched(
    matched: object, ours: list[str], sheet: pd.DataFrame, request: TableSettings
) -> None:
    if not matched:
        raise InputError(
            f"No spectrum of {request.path} is in the sample sheet {request.metadata}: the spectra "
            f"are {name_list(ours[:3])}, and the sheet has {name_list(sheet.iloc[:3, 0])}. Its "
            "first column must name each spectrum's file."
        )


def _with_sheet(
    found: Found, sheet: pd.DataFrame, request: TableSettings, lacking: list[str]
) -> Found:
    metadata, everyone = Path(request.metadata or ""), list(found.spectra)
    rows = labels.match_rows(everyone, sheet, metadata, aloud=True)
    _check_matched(rows, everyone, sheet, request)
    ids = [sample for sample in everyone if sample in rows]
    listed = sheet.iloc[[rows[sample] for sample in ids]].set_axis(ids)
    unused = sorted(set(sheet.iloc[:, 0]) - set(listed.iloc[:, 0]) - {""})
    lacking = lacking + [sample for sample in everyone if sample not in rows]
    labels.warn_of_unmatched(lacking, unused, metadata, request.new)
    in_sheet = set(map(folded, sheet.columns))
    own = found.about.loc[ids, [folded(name) not in in_sheet for name in found.about.columns]]
    spectra = {sample: found.spectra[sample] for sample in ids}
    about = pd.concat([listed, own], axis=1)
    return Found(spectra, about, listed.iloc[:, 0], found.is_matrix)
