"""Tell the measured peaks among the columns that a key has named, or has left out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.files.tables.clinical_columns import clinical_columns
from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.vocabulary import is_named

_MOST_ROWS = 500


def with_peaks_as_features(
    samples: Samples, settings: TableSettings
) -> tuple[Samples, TableSettings, list[str]]:
    """A covariate that is a peak is read as a feature. Its name comes last, as the file has it."""
    names, known = samples.names, settings.known_names
    forced: dict[str, str] = {}
    for wanted in settings.covariate_names():
        if at := positions(known, wanted):
            forced[wanted] = known[at[0]]
        elif (
            not settings.new
            and len(at := positions(names, wanted)) == 1
            and _is_peak(samples, settings, at[0])
        ):
            forced[wanted] = names[at[0]]
    if not forced:
        return samples, settings, []
    others = [name for name in settings.covariate_names() if name not in forced]
    peaks = list(forced.values())
    listed = settings.features
    listed = [*listed, *peaks] if isinstance(listed, list) else listed
    samples = replace(samples, reserved=samples.reserved & ~np.isin(names, peaks))
    return samples, replace(settings, covariates=others, features=listed), peaks


def _is_peak(samples: Samples, settings: TableSettings, column: int) -> bool:
    name = samples.names[column]
    if settings.exclude is not None and matching([name], settings.exclude, "exclude")[0]:
        return False
    if settings.features is not None:
        return bool(matching([name], settings.features, "features")[0])
    if not samples.is_plain:
        return not positions(list(samples.cut.export.samples), name)
    return column in _like_peaks(samples, ~samples.reserved, np.array([column]))


def unread_peaks(samples: Samples, settings: TableSettings, X: pd.DataFrame) -> list[str]:
    if settings.features is None:
        return []
    names = np.array(samples.names, object)
    is_read = np.isin(names, X.columns)
    is_cut = (
        ~is_read & ~samples.reserved & ~matching(list(names), settings.exclude or [], "exclude")
    )
    found = _like_peaks(samples, is_read, np.flatnonzero(is_cut), by_size=False)
    # A few odd columns are what data.features is there to remove.
    return list(names[found]) if len(found) > is_read.sum() / 4 else []


def _like_peaks(
    samples: Samples, peaks: np.ndarray, asked: np.ndarray, by_size: bool = True
) -> list[int]:
    """Those with no clinical name, with values of the peaks' sort, and of their size."""
    table = pd.DataFrame(samples.values.take(slice(_MOST_ROWS)).values, columns=samples.names)
    is_number = table.notna().any().to_numpy() & ~table.columns.map(
        lambda name: is_named(name, "outcome")
    ).to_numpy(bool)
    considered = is_number & (peaks | np.isin(np.arange(len(peaks)), asked))
    is_number &= ~table.columns.isin(clinical_columns(table.loc[:, considered]))
    usual = table.median().to_numpy()
    if by_size:
        rest = usual[is_number & peaks]
        is_number &= (usual >= rest.min(initial=np.inf) / 2) & (usual <= 2 * rest.max(initial=0))
    return [int(j) for j in asked if is_number[j]]
