"""From the spectra that were found to a Dataset."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import Dataset, InputError, how_many, name_list, note, warn
from peaksift_plugins.files.design.controls import control_rows
from peaksift_plugins.files.design.keys import Keys
from peaksift_plugins.files.design.reading import read_design
from peaksift_plugins.files.design.who_is_who import design_lines, found_keys, with_values_seen
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.spectra.axis import common_axis, coverage, on_axis, warn_of_coverage
from peaksift_plugins.files.spectra.finding import Found, find_spectra
from peaksift_plugins.files.spectra.leaks import fair_range, warn_of_axes
from peaksift_plugins.files.spectra.polarity import Polarity, in_one_polarity
from peaksift_plugins.files.spectra.spectrum import Spectrum, said_of
from peaksift_plugins.toolbox.spectra.steps import is_blank
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.typed_keys import as_list
from peaksift_plugins.toolbox.vocabulary import is_named

_POINTS_COMPARED = 500


def read_spectra(
    request: TableSettings, polarity: Polarity, axis: np.ndarray | None = None
) -> tuple[Dataset, Polarity]:
    """Also gives the polarity that was read. With `axis`, that of training, the spectra are new."""
    found, polarity = in_one_polarity(find_spectra(request), polarity, request.path, request.new)
    return as_dataset(found, request, axis), polarity


def as_dataset(found: Found, request: TableSettings, axis: np.ndarray | None = None) -> Dataset:
    """`found.spectra` is used up, to spare memory."""
    spectra, name = found.spectra, str(request.path)
    blank = _leave_out_blanks(spectra, name)
    about = found.about.loc[list(spectra)]
    keys, source = _keys_for(found, request), str(request.metadata or request.path)
    if len(about) < len(found.about):
        keys = _without_dropped_blanks(keys, found.about, about, source)
    design = read_design(about, keys, source, request.labelled, request.new, request.decimal)
    ids = design.annotations.index
    for sample in about.index.difference(ids):
        del spectra[sample]
    if request.labelled:
        design = design._replace(
            annotations=_with_replicates(design.annotations, found.origin[ids])
        )
    _warn_of_remarks(spectra)
    if axis is None:
        axis = common_axis(list(spectra.values()), name)
    covered = coverage(spectra, axis)
    warn_of_coverage(covered, axis, name, request.new)
    X = on_axis(spectra, axis, name)
    if design.outcome is not None and not request.new:
        y = design.outcome.dropna()
        X = X.iloc[:, fair_range(covered.loc[y.index], y, axis)]
        if "batch" not in design.annotations:
            warn_of_axes(covered.loc[y.index], y)
    if design.outcome is not None:
        design = with_values_seen(design, _highest_points(X).set_axis(ids), about.loc[ids])
    return Dataset(
        X,
        design.outcome,
        design.annotations.set_axis(X.index),
        covariates=None if design.covariates is None else design.covariates.set_axis(X.index),
        found=found_keys(design, about.loc[ids]),
        design=design_lines(design),
        ineligible=dict.fromkeys(blank, "its spectrum is empty or flat"),
    )


def _highest_points(X: pd.DataFrame) -> pd.DataFrame:
    """Where spectra have signal, as shares of their sum: replicates differ most in their level."""
    highest = np.argsort(-np.fmax.reduce(X.to_numpy()))[: max(_POINTS_COMPARED, X.shape[1] // 10)]
    points = X.iloc[:, np.sort(highest)[:: -(-len(highest) // _POINTS_COMPARED)]]
    return points.div(points.abs().sum(axis=1), axis=0)


def _leave_out_blanks(spectra: dict[str, Spectrum], name: str) -> list[str]:
    blank = [key for key, one in spectra.items() if len(one.mz) < 2 or is_blank(one.intensity)]
    if len(blank) == len(spectra):
        raise InputError(
            f"Every spectrum of {name} is empty or flat: {name_list(blank)}. Export them again."
        )
    if blank:
        count = how_many(blank, "empty or flat spectrum", "empty or flat spectra")
        warn(
            f"Left out {count}: {name_list(blank, most=20)}.",
            left_out=(len(blank), "Empty or flat spectra"),
        )
    for sample in blank:
        del spectra[sample]
    return blank


def _without_dropped_blanks(
    keys: TableSettings, everyone: pd.DataFrame, kept: pd.DataFrame, source: str
) -> TableSettings:
    """A blank is often flat, and its label is no mistake once it has been left out as such."""

    def marked(label: str) -> pd.Series:
        one = Keys(target=keys.target, blank=label, inherited=keys.inherited)
        return control_rows(everyone, one, source)["blank"]

    if not (given := as_list(keys.blank)):
        return keys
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
        f"{how_many(len(repeated), 'file or folder holds', 'files or folders hold')} several "
        f"spectra, which are averaged as technical replicates: {name_list(repeated)}. If they are "
        "different samples, give each a row in a sample sheet, as in "
        f"'{origin.index[origin.duplicated()][0]}'."
    )
    return annotations.assign(specimen=origin.astype("str"))


def _warn_of_remarks(spectra: dict[str, Spectrum]) -> None:
    remarked = defaultdict(list)
    for sample, spectrum in spectra.items():
        for remark in spectrum.remarks:
            remarked[remark].append(sample)
    for remark, samples in remarked.items():
        count = how_many(samples, "spectrum", "spectra")
        warn(f"{count} ({name_list(samples)}) {said_of(samples, remark)}.")
