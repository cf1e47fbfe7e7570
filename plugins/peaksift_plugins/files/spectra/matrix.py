"""Read a table that holds many spectra, in its rows or in its columns."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, plural
from peaksift_plugins.files.cells.opening import read_cells
from peaksift_plugins.files.cells.outline import Outline, outline
from peaksift_plugins.files.spectra.columns import NotTwoColumns, is_ordered, read_columns
from peaksift_plugins.files.spectra.containers import content_of, members_of
from peaksift_plugins.files.spectra.markup import root_of
from peaksift_plugins.files.spectra.spectrum import Spectrum, Unreadable
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts import SURE, Cells
from peaksift_plugins.toolbox.spelling import told_apart

# R puts an X before a name that is a number.
_PREFIX = re.compile(r"^(X|m[./]?z[ _=]?)(?=\d)", re.IGNORECASE)
_BYTES_SNIFFED = 1 << 18


def may_be_matrix(path: Path) -> bool:
    """Whether a file is neither mzML, mzXML, empty, nor two columns of numbers."""
    if re.search(r"(?i)\.mzx?ml(\.gz)?$", path.name):
        return False
    try:
        with members_of(path) as (member,):
            start = content_of(member, str(path))[:_BYTES_SNIFFED]
        if start.strip() and root_of(start, str(path)) is None:
            read_columns(start, str(path))
    except (NotTwoColumns, Unreadable):
        return True
    except InputError:
        pass  # Reading it in full gives the message.
    return False


def read_matrix(
    path: Path, decimal: Decimal, encoding: str | None
) -> tuple[dict[str, Spectrum], pd.DataFrame]:
    """The spectra by id, and as text whatever else the table says of them."""
    table = outline(read_cells(path, encoding))
    table.warn_of_skipped()
    titles, body = _in_rows(table, path)
    names = _as_numbers(titles)
    is_mz = ~np.isnan(names.values[:, 0])
    mz = names.take(is_mz).numbers(decimal, lambda i, _: "an m/z value")[:, 0]
    others = np.array(titles, object)[~is_mz]
    about = pd.DataFrame(body.take(columns=~is_mz).texts(), columns=others, dtype=object)
    ids = [str(number) for number in range(1, len(about) + 1)]
    if not is_mz[0] and about.iloc[:, 0].nunique() > len(about) / 2:
        ids = [text or f"#{i}" for i, text in enumerate(about.iloc[:, 0], 1)]
    if len(set(ids)) < len(ids):
        repeated = pd.Index(ids)[pd.Index(ids).duplicated()].unique()
        raise InputError(
            f"In {path}, the {plural(repeated, 'id')} {name_list(repeated)} "
            f"{plural(repeated, 'stands', 'stand')} for several spectra. Give each an id of its "
            "own, and join replicates with data.specimen."
        )
    values = body.take(columns=is_mz).numbers(decimal)
    spectra = {sample: Spectrum(mz, y) for sample, y in zip(ids, values, strict=True)}
    return spectra, about.set_axis(ids).set_axis(told_apart(about.columns), axis=1)


def _in_rows(table: Outline, path: Path) -> tuple[list[str], Cells]:
    """The titles, and a row for each spectrum. The m/z axis shows which way round a matrix is."""
    titles, body = [table.titles[j] for j in table.columns], table.body.take(columns=table.columns)
    across, down = _run(titles), _run(body.column(0))
    if max(across, down) < 3:
        raise InputError(
            f"{path} is not two columns of m/z and intensity, and no matrix with m/z values in "
            "order in its header or first column. For a table of peaks, use data=table."
        )
    if across >= down:
        return titles, body
    if len(titles) < 2 or not (body.take(columns=slice(1, None)).kinds >= SURE).any():
        raise InputError(f"{path} has m/z values, but no intensities beside them. Export it again.")
    if not np.isnan(Cells.from_text("", titles[:1]).values[0, 0]):
        raise InputError(
            f"{path} has {len(titles)} columns of numbers and no header. A spectrum has two, "
            "m/z and intensity. For a matrix, add a header that names each spectrum."
        )
    whole = table.grid.take([table.header, *table.lines], table.columns).T
    return whole.row(0), whole.take(slice(1, None))


def _as_numbers(names: list[str]) -> Cells:
    return Cells.from_text("the matrix", [_PREFIX.sub("", name) for name in names])


def _run(names: list[str]) -> int:
    """How many names are numbers, if these are most of them and in order."""
    values = _as_numbers(names).values[:, 0]
    values = values[~np.isnan(values)]
    return len(values) if 2 * len(values) > len(names) and is_ordered(values, False) else 0
