"""What the readers of several formats need."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Grid, InputError, how_many, name_list, plural, suggest, warn
from peaksift.tools import column_of
from peaksift_plugins.toolbox.control_labels import SET_ASIDE, STANDARD, control_kind
from peaksift_plugins.toolbox.spelling import folded, without_extension

# The descriptions that are numbers. Retention times are in minutes.
_NUMERIC = ("mz", "mass", "rt")
_STANDARD = re.compile(r"(?i)standard|calibrator")
_UNKNOWN = re.compile(r"(?i)(unknown|unidentified|null|n/?a|nan|none|-+|no result)?")


def chosen_block(grid: Grid, blocks: Sequence[str], wanted: str | None) -> str:
    """The block that `data.block` names, in full or by a part that fits one; or else the first."""
    if wanted is None:
        return blocks[0]
    exact = [block for block in blocks if folded(block) == folded(wanted)]
    found = exact or [block for block in blocks if folded(wanted) in folded(block)]
    if len(found) != 1:
        raise InputError(
            f"data.block={wanted} fits {len(found)} blocks of {grid.name}. "
            + (f"Choose from {name_list(found, most=20)}." if found else suggest(wanted, blocks))
        )
    return found[0]


def descriptions(
    body: Grid, header: Sequence[str], titles: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """A row per line of `body`, and a column for each key of which the header has a title."""
    places = {key: column_of(header, *options) for key, options in titles.items()}
    columns = {
        key: body.take(columns=[j]).floats()[:, 0] if key in _NUMERIC else body.column(j)
        for key, j in places.items()
        if j is not None
    }
    return pd.DataFrame(columns, pd.RangeIndex(body.shape[0]))


def named(features: pd.DataFrame) -> pd.DataFrame:
    """Index descriptions by `name`; unknowns by m/z (or mass) and retention time, or else by `id`.

    A name that repeats gains its m/z and retention time too.

    >>> about = {"name": ["Ala", "Unknown"], "mz": [90.055, 101.1], "rt": [1.0, 2.5]}
    >>> named(pd.DataFrame(about)).index.tolist()
    ['Ala', '101.1000@2.50']
    """
    count = len(features)
    mass, time = features.get("mz", features.get("mass")), features.get("rt")
    parts = zip(_shown(mass, "{:.4f}", count), _shown(time, "@{:.2f}", count), strict=True)
    places = pd.Series(
        [first + second if first else second.replace("@", "RT ") for first, second in parts]
    )
    ids = pd.Series(list(features.get("id", map(str, range(1, count + 1)))), dtype="str")
    names = pd.Series(list(features.get("name", [""] * count)), dtype="str")
    names = names.mask(names.str.fullmatch(_UNKNOWN), "")
    places = places.astype("str").mask(places == "", ids)
    names = names.mask(names.duplicated(keep=False) & (names != ""), names + " " + places)
    names = names.mask(names == "", places)
    names = names.mask(names.duplicated(keep=False) & (places != ids), names + " #" + ids)
    return features.set_axis(pd.Index(names))


def sample_table(
    titles: Sequence[str], names: Sequence[str] | None = None, **about: Sequence[str]
) -> pd.DataFrame:
    """Samples under their `names`, less any file extension. A sheet may use the `titles` too."""
    index = [without_extension(name) for name in (titles if names is None else names)]
    alias = {} if index == list(titles) else {"title in the file": list(titles)}
    return pd.DataFrame(alias | about, index, dtype=object)


def control_flags(kinds: Iterable[str]) -> dict[str, Any]:
    """The `qc` and `blank` of an `Export`, from the sample types that a file states."""
    found = np.array(list(map(control_kind, kinds)), object)
    return {"qc": found == "qc", "blank": found == "blank"}


def pivoted(
    body: Grid, sample: Sequence[object], feature: Sequence[object], column: int
) -> tuple[Grid, np.ndarray, np.ndarray]:
    """From a line per value: the values by sample and feature, and the first line of each."""
    rows, columns = (pd.factorize(pd.Series(keys))[0] for keys in (sample, feature))
    shape = rows.max() + 1, columns.max() + 1
    if shape[0] * shape[1] > 20 * len(rows) + 10_000:
        raise InputError(
            f"The samples of {body.name} have hardly any feature in common. Export one method's "
            "results at a time."
        )
    line = np.full(shape, -1)
    line[rows, columns] = np.arange(len(rows))
    if (twice := line[rows, columns] != np.arange(len(rows))).any():
        at = int(twice.argmax())
        raise InputError(
            f"{body.name} has several lines for the sample '{sample[at]}' and the feature "
            f"'{feature[at]}'. Give each injection a name of its own, and export it again."
        )
    if absent := int((line < 0).sum()):
        if absent == (line[-1] < 0).sum() and (line[-1, -absent:] < 0).all() and len(line) > 2:
            raise InputError(f"{body.name} is cut off within its last sample. Export it again.")
        if absent == (line[:, -1] < 0).sum() and (line[-absent:, -1] < 0).all() and shape[1] > 2:
            raise InputError(f"{body.name} is cut off within its last feature. Export it again.")
        warn(
            f"{body.name} has no line for {how_many(absent, 'value')}, which "
            f"{plural(absent, 'counts', 'count')} as missing."
        )
    first = (np.unique(codes, return_index=True)[1] for codes in (rows, columns))
    return body.pick(line, column), next(first), next(first)


def sample_columns(
    body: Grid, header: Sequence[str], sample: np.ndarray, taken: Collection[int]
) -> dict[str, list[str]]:
    """The columns of a long table that hold one text per sample. `sample` numbers them from 0."""
    first = np.unique(sample, return_index=True)[1]
    last = len(sample) - 1 - np.unique(sample[::-1], return_index=True)[1]
    about = {}
    for j, title in enumerate(header):
        column = body.take(columns=[j])
        texts = column.take(first).column(0)
        # The first and last lines rule out most columns, which then need no reading.
        if j in taken or not title or not any(texts) or texts != column.take(last).column(0):
            continue
        if column.column(0) == np.array(texts, object)[sample].tolist():
            about[title] = texts
    return about


def emptied(values: Grid, placeholders: re.Pattern[str]) -> tuple[Grid, list[str]]:
    """Empty the cells in which the program says why it has no number, and give their texts."""
    i, j = np.nonzero(np.isnan(values.floats()))
    texts = values.pick(i[:, None], j[:, None]).column(0) if len(i) else []
    if not (words := set(filter(placeholders.fullmatch, set(texts)))):
        return values, []
    is_placeholder = np.array([text in words for text in texts])
    rows, columns = np.indices(values.shape)
    rows[i[is_placeholder], j[is_placeholder]] = -1
    return values.pick(rows, columns), [text for text in texts if text in words]


def typed_samples(samples: pd.DataFrame, kinds: Sequence[str]) -> dict[str, Any]:
    """The `samples`, `qc` and `blank` of an `Export`, from the types of its injections."""
    is_standard = np.array([bool(_STANDARD.fullmatch(kind)) for kind in kinds], bool)
    flags = control_flags("Blank" if kind.casefold() == "solvent" else kind for kind in kinds)
    # A standard is no subject, so it is flagged too. It is a QC only if the user says so.
    flags["qc"] |= is_standard
    return {"samples": marked(samples, is_standard, STANDARD), **flags}


def marked(samples: pd.DataFrame, rows: np.ndarray, reason: str) -> pd.DataFrame:
    """Mark samples to be set aside. They stay in the export, so that a key can keep them."""
    if not rows.any():
        return samples
    return samples.assign(**{SET_ASIDE: np.where(rows, reason, samples.get(SET_ASIDE, ""))})


def factor_flags(factors: pd.DataFrame) -> dict[str, Any]:
    """A factor that calls every sample pooled describes the material, and marks no QC."""
    informative = [
        title
        for title, column in factors.items()
        if not np.logical_or(*control_flags(column).values()).all()
    ]
    return control_flags(" ".join(row) for row in factors[informative].to_numpy())


def _shown(values: pd.Series | None, form: str, count: int) -> list[str]:
    return (
        [""] * count if values is None else ["" if np.isnan(v) else form.format(v) for v in values]
    )
