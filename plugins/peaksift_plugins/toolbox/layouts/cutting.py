"""Cut a table out of a file's cells, as its `Layout` says."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from peaksift import Export, InputError, how_many, name_list, plural, warn
from peaksift_plugins.toolbox.control_labels import SET_ASIDE, STANDARD, control_kind
from peaksift_plugins.toolbox.layouts import pivot
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import PLACE, Filter, Layout, Side
from peaksift_plugins.toolbox.layouts.naming import named, places, qualified
from peaksift_plugins.toolbox.layouts.numbers import EMPTY, MISSING, WORD
from peaksift_plugins.toolbox.spelling import told_apart, without_extension
from peaksift_plugins.toolbox.vocabulary import description_in, is_named

# The descriptions that are numbers. Retention times are in minutes.
_NUMERIC = ("mz", "product mz", "mass", "rt")
ALIAS = "title in the file"


class _Part(NamedTuple):
    """A side's describing cells, and for each of its members the filter that it fails, from 1."""

    side: Side
    cells: Cells
    failures: np.ndarray


def cut(grid: Cells, layout: Layout) -> Export:
    values, of_samples, of_features = (_wide if layout.is_wide else _long)(grid, layout)
    samples = _sample_table(of_samples.cells, of_samples.side)
    # Named before any is left out, so that a filter changes no name.
    features = feature_table(of_features.cells, of_features.side)
    rows = _passing(of_samples, samples.index, "sample")
    columns = _passing(of_features, features.index, "feature")
    values, samples = values.take(rows, columns), samples[rows]
    if layout.missing:
        values = values.with_kind(MISSING, values.matches(layout.missing, values.kinds == WORD))
    design = {"samples": samples}
    if layout.kinds is not None:
        design = typed_samples(samples, samples.get(layout.kinds, [""] * len(samples)))
    return Export(
        values,
        features=features[columns],
        block=layout.quantity,
        blocks=layout.quantities,
        batch=layout.batch,
        order=layout.order,
        undetected=layout.undetected,
        logged=layout.logged,
        **design,
    )


def _wide(grid: Cells, layout: Layout) -> tuple[Cells, _Part, _Part]:
    def part(cells: Cells, side: Side) -> _Part:
        lines = cells.take(side.at)
        return _Part(side, lines.take(columns=list(side.about)), failed(lines, side.filters))

    upright = grid.T if layout.shape == "columns" else grid
    values = upright.take(layout.samples.at, layout.features.at)
    return values, part(upright, layout.samples), part(upright.T, layout.features)


def _long(grid: Cells, layout: Layout) -> tuple[Cells, _Part, _Part]:
    body = grid.take(layout.samples.at)
    if not body.shape[0]:
        raise InputError(f"No line of {grid.name} names a sample and a feature. Export it again.")
    sample, feature = pivot.line_codes(body, layout)
    # A sample that was measured on several plates has the first as its batch.
    about = {
        j: title
        for j, title in layout.samples.about.items()
        if title == layout.batch or pivot.contradiction(body, j, sample) is None
    }
    of_lines = failed(body, layout.samples.filters), failed(body, layout.features.filters)
    lines = pivot.pivoted(body, layout, sample, feature, (of_lines[0] | of_lines[1]) == 0)
    samples = _long_part(body, replace(layout.samples, about=about), sample, of_lines[0])
    features = _long_part(body, layout.features, feature, of_lines[1])
    pivot.check_absent(lines[samples.failures == 0][:, features.failures == 0], layout, grid.name)
    return body.pick(lines, layout.value), samples, features


def _long_part(body: Cells, side: Side, codes: np.ndarray, failures: np.ndarray) -> _Part:
    lines = np.empty((codes.max() + 1, len(side.about)), int)
    for k, j in enumerate(side.about):
        lines[:, k] = pivot.first_lines(codes, body.take(columns=[j]).kinds[:, 0] != EMPTY)
    has_passed = pivot.first_lines(codes, failures == 0) >= 0
    failures = np.where(has_passed, 0, failures[pivot.first_lines(codes)])
    return _Part(side, body.pick(lines, list(side.about)), failures)


def failed(lines: Cells, filters: Sequence[Filter]) -> np.ndarray:
    """For each line, the first filter that it fails, counted from 1; or 0."""
    first = np.zeros(lines.shape[0], np.uint8)
    for number, rule in enumerate(filters, 1):
        column = lines.take(columns=[rule.at])
        fails = column.matches(rule.pattern) if rule.pattern else column.floats() > rule.limit
        first[fails[:, 0] & (first == 0)] = number
    return first


def _passing(part: _Part, names: pd.Index, what: str) -> np.ndarray:
    reasons = np.array(["", *(rule.reason for rule in part.side.filters)], object)[part.failures]
    for reason in filter(None, dict.fromkeys(reasons)):
        gone = names[reasons == reason]
        warn(
            f"Left out {how_many(gone, what)} {reason}: {name_list(gone)}. data.filters=false "
            f"keeps {plural(gone, 'it', 'them')}.",
            left_out=(len(gone), f"Samples {reason}") if what == "sample" else None,
        )
    return np.asarray(part.failures == 0)


def _sample_table(cells: Cells, side: Side) -> pd.DataFrame:
    """Under their names, without the folder and extension that a program gives a raw file."""
    titles = [t if t or j in side.named_by else f"column {j + 1}" for j, t in side.about.items()]
    table = pd.DataFrame(cells.texts(), columns=titles, dtype=object)
    table = table.assign(**{title: np.array(texts, object) for title, texts in side.stated.items()})
    written = [""] * len(table)
    if side.named_by:
        written = list(table.iloc[:, list(side.about).index(side.named_by[0])])
    names = written if side.names is None else list(side.names)
    is_of_files = bool(side.keys) and is_named(side.title() or "", "file")
    if side.names is not None or side.title() == ALIAS or is_of_files:
        names = list(map(without_extension, names))
    if side.title() == ALIAS and names == written:
        table = table.drop(columns=ALIAS)
    return table.set_axis(pd.Index(names, dtype=object))


def keyed_table(cells: Cells, keys: Sequence[str]) -> pd.DataFrame:
    """A format's descriptions, of which m/z, mass and time are numbers."""
    table = pd.DataFrame(cells.texts(), columns=list(keys), dtype=object).replace(
        ["null", "NA"], ""
    )
    for key in table.columns.intersection(_NUMERIC):
        table[key] = cells.take(columns=[list(keys).index(key)]).floats()[:, 0]
    return table


def feature_table(cells: Cells, side: Side) -> pd.DataFrame:
    """As `Export.features`. Without `named_by` or `names`, a format has keyed the descriptions."""
    if not side.named_by and side.names is None:
        return named(keyed_table(cells, list(side.about.values())).assign(**side.stated))
    titles = told_apart(title or f"column {j + 1}" for j, title in side.about.items())
    table = pd.DataFrame(cells.texts(), columns=titles, dtype=object).assign(**side.stated)
    texts = {j: table[title].astype("str") for j, title in zip(side.about, titles, strict=True)}
    for key in ("rt", "mz"):
        for k in [k for k, title in enumerate(titles) if description_in(title) == key][:1]:
            table = table.drop(columns=[titles[k], key], errors="ignore")
            table.insert(0, key, cells.take(columns=[k]).floats()[:, 0])
    parts = [places(table.filter(["mz", "rt"])) if j == PLACE else texts[j] for j in side.named_by]
    if len(parts) == 1:
        table = table.drop(columns=[parts[0].name], errors="ignore")
    names = side.names if side.names is not None else qualified(*parts) if parts[1:] else parts[0]
    return table.loc[:, (table != "").any()].set_axis(pd.Index(list(names), dtype=object))


def control_flags(kinds: Iterable[str]) -> dict[str, Any]:
    """The `qc` and `blank` of an `Export`, from the sample types that a file states."""
    found = np.array(list(map(control_kind, kinds)), object)
    return {"qc": found == "qc", "blank": found == "blank"}


def typed_samples(samples: pd.DataFrame, kinds: Iterable[str]) -> dict[str, Any]:
    """The `samples`, `qc` and `blank` of an `Export`, from the types of its injections."""
    kinds = [re.sub(r"(?i)^(solvent$|buffer$|zero\b.*)", "Blank", kind) for kind in kinds]
    is_standard = np.array([is_named(kind, "standard") for kind in kinds], bool)
    flags = control_flags(kinds)
    # A standard is no subject, so it is flagged too. It is a QC only if the user says so.
    flags["qc"] |= is_standard
    return {"samples": marked(samples, is_standard, STANDARD), **flags}


def marked(samples: pd.DataFrame, rows: np.ndarray, reason: str) -> pd.DataFrame:
    """Mark samples to be set aside. They stay in the export, so that a key can keep them."""
    if not rows.any():
        return samples
    return samples.assign(**{SET_ASIDE: np.where(rows, reason, samples.get(SET_ASIDE, ""))})
