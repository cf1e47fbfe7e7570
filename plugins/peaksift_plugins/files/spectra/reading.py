"""From a folder, archive, file or matrix to a Dataset of spectra."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from posixpath import basename

import numpy as np
import pandas as pd

from peaksift import Dataset, InputError, name_list, note, suggest, warn
from peaksift_plugins.files.spectra import labels
from peaksift_plugins.files.spectra.axis import common_axis, coverage, on_axis, warn_of_coverage
from peaksift_plugins.files.spectra.collection import Entry, entries_of, read_entries
from peaksift_plugins.files.spectra.containers import is_container, members_of
from peaksift_plugins.files.spectra.leaks import offer_pattern, warn_of_axes, warn_of_copies
from peaksift_plugins.files.spectra.matrix import may_be_matrix, read_matrix
from peaksift_plugins.files.spectra.spectrum import Spectrum, tidied
from peaksift_plugins.files.tables.design import Keys, control_rows, read_design
from peaksift_plugins.files.tables.leaks import warn_of_design
from peaksift_plugins.files.tables.names import is_named
from peaksift_plugins.files.tables.settings import TableSettings
from peaksift_plugins.files.tables.sheet import read_sheet
from peaksift_plugins.toolbox.spelling import folded


@dataclass(frozen=True)
class Found:
    spectra: dict[str, Spectrum]
    # As text, what the sheet, the matrix or the folders say of each spectrum.
    about: pd.DataFrame
    # Spectra of one origin (a file, a spot, a row of the sheet) are not independent.
    origin: pd.Series
    is_matrix: bool = False


def read_spectra(request: TableSettings, axis: np.ndarray | None = None) -> Dataset:
    """With `axis`, that of training, the spectra are new ones."""
    return as_dataset(find_spectra(request), request, axis)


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
        beside = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
        near = suggest(path.name, beside)
        remedy = near if near.startswith("Did you mean") else "Check the path."
        raise InputError(f"There is no file or folder {path}. {remedy}")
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
            warn(f"Skipped {len(others)} file(s) of {path} of no known format: {names}.")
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
    rows = labels.match_rows(everyone, sheet, metadata)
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


def as_dataset(found: Found, request: TableSettings, axis: np.ndarray | None = None) -> Dataset:
    """`found.spectra` is used up, to spare memory."""
    spectra, name = found.spectra, str(request.path)
    _leave_out_blanks(spectra, name)
    about = found.about.loc[list(spectra)]
    keys, source = _keys_for(found, request), str(request.metadata or request.path)
    if len(about) < len(found.about):
        keys = _without_spent_blanks(keys, found.about, about, source)
    outcome, annotations, covariates = read_design(
        about, keys, source, request.labelled, request.new, request.decimal
    )
    for sample in about.index.difference(annotations.index):
        del spectra[sample]
    if request.labelled:
        annotations = _with_replicates(annotations, found.origin[annotations.index])
    _warn_of_remarks(spectra)
    if axis is None:
        axis = common_axis(list(spectra.values()), name)
    covered = coverage(spectra, axis)
    warn_of_coverage(covered, axis, name, request.new)
    X = on_axis(spectra, axis, name)
    if outcome is not None and not request.new:
        y = outcome.dropna()
        warn_of_copies(X, annotations.loc[y.index])
        warn_of_axes(covered.loc[y.index], y)
        # A class's folder repeats by design.
        described = about.loc[y.index].drop(columns="folder", errors="ignore")
        if pattern := offer_pattern(described, y, annotations.loc[y.index], keys):
            # One warning of hidden subjects is enough.
            keys = replace(keys, subject_pattern=pattern)
        warn_of_design(described, y, annotations.loc[y.index], keys)
    return Dataset(
        X,
        outcome,
        annotations.set_axis(X.index),
        covariates=None if covariates is None else covariates.set_axis(X.index),
    )


def _leave_out_blanks(spectra: dict[str, Spectrum], name: str) -> None:
    def varies(y: np.ndarray) -> bool:
        return len(y) > 1 and bool(np.fmax.reduce(y) > np.fmin.reduce(y))

    blank = [sample for sample, spectrum in spectra.items() if not varies(spectrum.intensity)]
    if len(blank) == len(spectra):
        raise InputError(
            f"Every spectrum of {name} is empty or flat: {name_list(blank)}. Export them again."
        )
    if blank:
        warn(f"Left out {len(blank)} empty or flat spectra: {name_list(blank, most=20)}.")
    for sample in blank:
        del spectra[sample]


def _without_spent_blanks(
    keys: TableSettings, everyone: pd.DataFrame, kept: pd.DataFrame, source: str
) -> TableSettings:
    """A blank is often flat, and its label is no mistake once it has been left out as such."""

    def marked(label: str) -> pd.Series:
        return control_rows(everyone, Keys(keys.target, blank=label), source, keys.new)["blank"]

    given = [keys.blank] if isinstance(keys.blank, str) else keys.blank or []
    return replace(keys, blank=[label for label in given if marked(label)[kept.index].any()])


def _keys_for(found: Found, request: TableSettings) -> TableSettings:
    if request.metadata is None and not found.is_matrix:
        classes = found.about["class"]
        if request.labelled and classes.eq("").all():
            raise InputError(
                f"The spectra of {request.path} have no labels. Give a sample sheet whose first "
                "column names their files (data.metadata; for a lockbox, validator.metadata), or "
                "put each class in a folder of its own."
            )
        if request.labelled and request.target is not None and folded(request.target) != "class":
            note(f"With no sample sheet, '{request.target}' is taken from the folders' names.")
        return replace(request, target="class")
    likely = [name for name in found.about if is_named(name, "outcome")]
    if request.labelled and request.target is None and len(likely) == 1:
        note(f"The outcome is the column '{likely[0]}'. To choose another, set data.target.")
        return replace(request, target=likely[0])
    return request


def _with_replicates(annotations: pd.DataFrame, origin: pd.Series) -> pd.DataFrame:
    """Scans of one file in different folds would flatter every figure."""
    if "specimen" in annotations or origin.is_unique:
        return annotations
    repeated = origin[origin.duplicated()].unique()
    warn(
        f"{len(repeated)} file(s) or folder(s) hold several spectra, which are averaged as "
        f"technical replicates: {name_list(repeated)}. If they are different samples, give each "
        f"a row in a sample sheet, as in '{origin.index[origin.duplicated()][0]}'."
    )
    return annotations.assign(specimen=origin.astype("str"))


def _warn_of_remarks(spectra: dict[str, Spectrum]) -> None:
    remarked = defaultdict(list)
    for sample, spectrum in spectra.items():
        for remark in spectrum.remarks:
            remarked[remark].append(sample)
    for remark, samples in remarked.items():
        warn(f"{len(samples)} spectra ({name_list(samples)}) {remark}.")
