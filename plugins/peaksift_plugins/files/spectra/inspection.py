"""`peaksift inspect` for spectra: how they are understood, and a command that runs them."""

import glob
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift import InputError, collect_notices, name_list
from peaksift_plugins.files.design.controls import control_rows
from peaksift_plugins.files.design.outcome import MOST_CLASS_CODES, labels_of
from peaksift_plugins.files.settings import TableSettings, settings_from
from peaksift_plugins.files.spectra.containers import is_container
from peaksift_plugins.files.spectra.finding import find_spectra
from peaksift_plugins.files.spectra.polarity import in_one_polarity
from peaksift_plugins.files.spectra.reading import as_dataset
from peaksift_plugins.files.tables.suggestions import keys_to_repeat
from peaksift_plugins.toolbox.typed_keys import pasteable
from peaksift_plugins.toolbox.vocabulary import BOOKKEEPING, is_named

# A table with fewer m/z values than this is more likely peaks, however evenly they are spaced.
_FEWEST_POINTS = 1000
# A peak table says these of each row, and no spectrum is so named.
_DESCRIPTION = re.compile(r"(?i)(row |average )?(m/?z|mass|rt|retention[ _]time)(med)?( ?[(\[].*)?")


def inspect_spectra(path: Path, given: dict[str, Any]) -> dict[str, str] | None:
    """`given` holds the `data.` keys that were typed."""
    given = {key: value for key, value in given.items() if key != "path" and value is not None}
    of_tables = {key: value for key, value in given.items() if key != "polarity"}
    request = settings_from({"path": path, "task": "auto"} | of_tables)
    request = replace(request, labelled=False)
    certain = is_container(path) or re.search(r"(?i)\.i?mzx?ml(\.gz)?$|^fid$", path.name)
    if not certain and not _holds_profiles(replace(request, metadata=None)):
        return None
    request = replace(request, metadata=request.metadata or _sheet_of(path))
    found, polarity = in_one_polarity(find_spectra(request), given.get("polarity", "auto"), path)
    controls = control_rows(found.about, request, str(request.metadata or path))
    about = found.about[~controls.any(axis=1)]
    outcomes = _outcomes(about)
    target = request.target or next(iter(outcomes), None)
    lengths = sorted({len(spectrum.mz) for spectrum in found.spectra.values()})
    data = as_dataset(found, replace(request, labelled=bool(target), target=target))
    X = data.features
    findings = {
        "Spectra": f"{len(X)}, such as {name_list(X.index[:3])}",
        "Points": " to ".join(f"{n:,}" for n in sorted({lengths[0], lengths[-1]})),
        "Common axis": f"{X.shape[1]:,} points, m/z {X.columns[0]:.6g} to {X.columns[-1]:.6g}",
        "Intensities": f"{np.nanmin(X.to_numpy()):.6g} to {np.nanmax(X.to_numpy()):.6g}",
        **({} if polarity == "auto" else {"Polarity": polarity}),
        "Sample sheet": str(request.metadata or "none found"),
        "Candidate outcomes": "; ".join(f"'{k}' ({v})" for k, v in outcomes.items()) or "none",
        **data.design,
    }
    title = "To run it (check the outcome, and which spectra are replicates)"
    settings = {"path": path, "metadata": request.metadata, "target": target}
    settings |= keys_to_repeat(data) | given
    if not target:
        title = "No labels were found. With all spectra in one folder, and a sheet of their files"
        settings |= {"metadata": given.get("metadata", "SHEET.csv"), "target": "COLUMN"}
    words = [pasteable(key, value) for key, value in settings.items() if value is not None]
    command = ["peaksift", "data=spectra", *words, "preprocessor=common_peaks"]
    return findings | {title: " ".join(command)}


def _holds_profiles(request: TableSettings) -> bool:
    try:
        with collect_notices():
            found = find_spectra(request)
    except InputError:
        return False
    spectrum = next(iter(found.spectra.values()))
    if found.is_matrix:
        # Row numbers start at 0 or 1, or skip the rows that were filtered out.
        steps = np.diff(spectrum.mz)
        whole = not (spectrum.mz % 1).any()
        numbered = whole and (spectrum.mz[0] in (0, 1) or len(np.unique(steps)) > 1)
        described = any(map(_DESCRIPTION.fullmatch, found.spectra))
        return len(spectrum.mz) >= _FEWEST_POINTS and not numbered and not described
    return len(spectrum.mz) > 2 and not any("order" in remark for remark in spectrum.remarks)


def _sheet_of(path: Path) -> Path | None:
    """A sheet named after the spectra (`serum.samples.csv` for `serum.zip`), or among them."""
    stem = glob.escape(path.resolve().name.partition(".")[0])
    inside = sorted(path.iterdir()) if path.is_dir() else []
    for other in [*sorted(path.parent.glob(f"{stem}[._-]*")), *inside]:
        named = re.search(
            r"(?i)(^|[._-])(samples|sample_?sheet|meta(data)?|labels)\.\w+$", other.name
        )
        if named and other != path and other.is_file():
            return other
    return None


def _outcomes(about: pd.DataFrame) -> dict[str, str]:
    """Each candidate with its classes, the likeliest first."""
    found = {}
    for name, column in sorted(
        about.items(), key=lambda item: not is_named(str(item[0]), "outcome")
    ):
        counts = labels_of(column).value_counts()
        few = 1 < len(counts) <= MOST_CLASS_CODES and counts.min() > 1
        if few and name != "folder" and not is_named(str(name), *BOOKKEEPING):
            found[str(name)] = ", ".join(f"{label}: {count}" for label, count in counts.items())
    return found
