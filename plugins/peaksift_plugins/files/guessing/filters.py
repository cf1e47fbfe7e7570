"""What the makers of a program, or the lab, would leave out of its table."""

import re
from collections.abc import Mapping

import numpy as np

from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.control_labels import STANDARD, control_kind
from peaksift_plugins.toolbox.layouts import Cells, Filter
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.typed_keys import as_list
from peaksift_plugins.toolbox.vocabulary import is_named

_DECOY, _CONTAMINANT, _UNSURE = "marked as decoy", "marked as contaminant", "not surely identified"
_YES = r"\+|true|1"
# By the role of a column's title: the reason, and the entry that fails.
_FLAGS = [
    ("decoy", _DECOY, _YES),
    ("protein ids", _DECOY, r"(rev|decoy)_.*"),
    ("contaminant", _CONTAMINANT, _YES),
    ("protein ids", _CONTAMINANT, r"(\w\w\|)?(con_|cont|contam)_.*"),
    ("only by site", _UNSURE, _YES),
    ("confidence", _UNSURE, "medium|low"),
]
# The false discovery rate at which DIA-NN, Spectronaut and Proteome Discoverer all report.
_MOST_Q = 0.01


def feature_filters(about: Mapping[int, str], settings: TableSettings) -> list[Filter]:
    """A bare `Q.Value` is DIA-NN's only beside its precursors. Elsewhere it tests the outcome."""
    if not settings.filters:
        return []
    found = [
        Filter(reason, j, pattern)
        for role, reason, pattern in _FLAGS
        for j, title in about.items()
        if is_named(title, role)
    ]
    has_precursors = "Precursor.Id" in about.values()
    return found + [
        Filter(_UNSURE, j, limit=_MOST_Q)
        for j, title in about.items()
        if is_named(title, "identification q") or (title == "Q.Value" and has_precursors)
    ]


def sample_filters(lines: Cells, about: Mapping[int, str], settings: TableSettings) -> list[Filter]:
    """Calibration standards. A column of injections' types also has samples, QCs or blanks."""
    wanted = set(map(folded, [*settings.labels(), *as_list(settings.qc)]))
    found = []
    for j, title in about.items() if settings.filters and settings.set_aside else ():
        if is_named(title, "sample type") and folded(title) != folded(settings.target or ""):
            kinds = lines.take(np.unique(lines.codes(j), return_index=True)[1]).column(j)
            standards = [k for k in kinds if is_named(k, "standard") and folded(k) not in wanted]
            if standards and any(
                not k or is_named(k, "injection") or control_kind(k) for k in kinds
            ):
                found.append(Filter(STANDARD, j, "|".join(map(re.escape, standards))))
    return found
