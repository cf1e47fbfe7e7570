"""Once it is known which way round a wide table is: what is no sample, and what no feature."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, plural, warn
from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.guessing.annotation import sorted_columns
from peaksift_plugins.files.guessing.checks import AS_IT_STANDS
from peaksift_plugins.files.guessing.filters import feature_filters, sample_filters
from peaksift_plugins.files.guessing.naming import id_column, with_feature_names
from peaksift_plugins.files.guessing.wide import FIRST_LINES, LAST_LINES, holds_text
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.toolbox.layouts.cutting import ALIAS, only
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import PLACE, Layout, Side
from peaksift_plugins.toolbox.layouts.numbers import MISSING, SURE, WORD
from peaksift_plugins.toolbox.patterns import is_running
from peaksift_plugins.toolbox.spelling import folded, positions, without_extension
from peaksift_plugins.toolbox.typed_keys import as_list, pasteable
from peaksift_plugins.toolbox.vocabulary import (
    BOOKKEEPING,
    has_word,
    is_annotation,
    is_named,
    is_quantity,
    is_technical,
    of_one_peak,
)

_NOTHING = "{} has no column of numbers that is a feature or a sample. Check the file and its keys."


def completed(
    layout: Layout, table: Outline, settings: TableSettings, sheet: pd.DataFrame | None
) -> Layout:
    in_rows = layout.shape == "rows"
    upright = table.grid if in_rows else table.grid.T
    listed = set() if sheet is None else set(map(folded, sheet.to_numpy().ravel())) - {""}
    if in_rows:
        false_samples = _remarks(layout, upright, listed)
    else:
        false_samples = _annotation(layout, table, settings, listed)
    samples, features = _moved(layout.samples, layout.features, false_samples, not in_rows)
    features = replace(
        features, about={j: t for j, t in features.about.items() if j not in samples.at}
    )
    if not len(samples.at) or not len(features.at):
        raise InputError(_NOTHING.format(upright.name))
    features = with_feature_names(upright.T, features, settings)
    if in_rows and features.named_by == (table.header,):
        features = replace(features, names=[table.titles[j] for j in features.at])
    if not layout.quantity or not in_rows:
        features, samples = _moved(
            features, samples, _facts(upright, samples, features, settings), in_rows
        )
    samples = _with_ids(upright, samples, features, layout, table, settings)
    features = only(features, ~np.isin(features.at, samples.named_by))
    about = {j: title for j, title in samples.about.items() if j not in features.at}
    samples = replace(
        samples, about=about, filters=sample_filters(upright.take(samples.at), about, settings)
    )
    features = replace(features, filters=feature_filters(features.about, settings))
    if not len(features.at):
        raise InputError(_NOTHING.format(upright.name))
    if in_rows:
        _warn_of_remarks(features, table)
    elif titles := [t for j, t in features.about.items() if j not in features.named_by and t]:
        warn(f"Left out of {upright.name}, as not samples: {name_list(titles, most=20)}.")
    return replace(layout, samples=samples, features=features)


def _moved(side: Side, other: Side, titles: dict[int, str], are_columns: bool) -> tuple[Side, Side]:
    """Some of one side's members only describe the other side."""
    about = dict(other.about) | titles
    # Columns stand in the order of the file, and among rows the header comes first.
    about = dict(sorted(about.items())) if are_columns else about
    return only(side, ~np.isin(side.at, list(titles))), replace(other, about=about)


def _remarks(layout: Layout, upright: Cells, listed: set[str]) -> dict[int, str]:
    """Lines of units, m/z values or totals. A sample may be called RT, but then it has a label too."""
    at, found = layout.samples.at, {}
    for i in np.unique([*at[:FIRST_LINES], *at[-LAST_LINES:]]).tolist() if len(at) > 1 else ():
        line = upright.take([i])
        words = line.texts((line.kinds > MISSING) & (line.kinds < SURE))
        if len(words) == 1 and folded(words[0]) not in listed:
            is_summary = is_named(words[0], "summary", "total") and i > at[0]
            if (
                is_summary
                or is_technical(words[0])
                or is_named(words[0], "unit", "description", "mz", "rt")
            ):
                found[i] = words[0]
    return found


def _warn_of_remarks(features: Side, table: Outline) -> None:
    lines = [i for i in features.about if i > table.header]
    if starts := [next(filter(None, table.grid.row(i))) for i in lines]:
        warn(
            f"The {plural(starts, 'line')} {name_list(starts)} of {table.grid.name} "
            f"{plural(starts, 'holds', 'hold')} units, totals or notes, and "
            f"{plural(starts, 'is no sample', 'are no samples')}."
        )


def _annotation(
    layout: Layout, table: Outline, settings: TableSettings, listed: set[str]
) -> dict[int, str]:
    """Where samples are columns: the columns of numbers that describe the features, or sum them up."""
    side = layout.samples
    titles = [table.titles[j] for j in side.at] if side.names is None else list(side.names)
    about = table.grid.T.take(side.at, list(side.about))
    cells = table.grid.take(layout.features.at[:: len(layout.features.at) // 500 + 1], side.at)
    is_listed = np.array([folded(without_extension(title)) in listed for title in titles], bool)
    has_label = (about.kinds[:, np.array(list(side.about)) > table.header] == WORD).any(axis=1)
    is_sure = is_listed | (has_label & ~np.array(list(map(is_technical, titles)), bool))
    found = matching(titles, as_list(settings.exclude), "exclude")
    found |= ~is_sure & _named_as_no_sample(titles, table, side, layout)
    found[:FIRST_LINES] |= (
        ~is_sure[:FIRST_LINES] & is_running(cells.values[:, :FIRST_LINES]) & (cells.shape[0] >= 8)
    )
    if settings.value != "all" and not found.all() and cells.shape[0]:
        rest = np.flatnonzero(~found)
        more, in_doubt = sorted_columns(
            [titles[k] for k in rest], cells.floats()[:, rest], is_sure[rest]
        )
        found[rest[more]] = True
        # A sheet or a line of labels leaves out whatever it lacks.
        if not (is_sure.any() or settings.new or layout.quantity):
            _check_is_a_study(titles, found, table)
            _check_doubtful(cells, titles, found, rest[in_doubt & ~more])
    return {int(j): table.titles[j] for j in side.at[found]}


def _named_as_no_sample(
    titles: list[str], table: Outline, side: Side, layout: Layout
) -> np.ndarray:
    above = [table.grid.take([table.header - 1], side.at).row(0)] * (
        table.header > 0 and not layout.quantity
    )
    places = set(side.at)
    found = [
        is_named(title, "feature", "summary", "total", "description", "registry", "id")
        or is_technical(title)
        or (is_annotation(title) and {j - 1, j + 1}.isdisjoint(places))
        or (not title and j == table.columns[0])
        or any(is_quantity(text) and has_word(text, "statistic") for text in over)
        for j, title, *over in zip(side.at, titles, *above, strict=True)
    ]
    return np.array(found, bool)


def _check_is_a_study(titles: list[str], found: np.ndarray, table: Outline) -> None:
    left = (~found).sum()
    if not left or (
        2 * left < len(table.columns) and (of_one_peak(titles[:200]) or left == 1 < len(titles) - 2)
    ):
        raise InputError(
            f"No column of {table.grid.name} is a sample: "
            f"{name_list(filter(None, table.titles), most=8)} all describe features, as in the peak "
            f"list of one injection. Export all samples in one table. {AS_IT_STANDS}"
        )


def _check_doubtful(cells: Cells, titles: list[str], found: np.ndarray, odd: np.ndarray) -> None:
    def shown(k: int) -> str:
        return f"'{titles[k]}' ({', '.join(cells.take(slice(3)).column(k))})"

    usual = np.setdiff1d(np.flatnonzero(~found), odd)
    if len(odd) and len(usual):
        gone = [titles[k] for k in np.flatnonzero(found) if titles[k]]
        as_samples = "data.value=all" + f" {pasteable('exclude', gone)}" * bool(gone)
        raise InputError(
            f"In {cells.name}, {' and '.join(map(shown, odd[:3]))} {plural(odd, 'is', 'are')} "
            f"unlike samples such as {shown(usual[0])}. If all are samples, set {as_samples} or "
            "list them in data.metadata. If they describe the features, set "
            + pasteable("exclude", gone + [titles[k] for k in odd])
        )


def _facts(
    upright: Cells, samples: Side, features: Side, settings: TableSettings
) -> dict[int, str]:
    """What stands among the features, but describes the samples: labels, ids and plates."""
    if features.names is not None:
        names = list(features.names)
    elif features.named_by[0] != PLACE:
        names = upright.T.take(features.at).column(features.named_by[0])
    else:
        return {}
    cells = upright.take(samples.at, features.at)
    found = np.array([is_named(name, *BOOKKEEPING) for name in names], bool)
    # Genes and peaks have such names too (PID, SEQ), but their values are not whole.
    found[found] = ~(cells.take(columns=found).values % 1 > 0).any(axis=0)
    found |= holds_text(cells) | _before_numbered(names)
    found[positions(names, settings.id or settings.trained.get("id") or "?")] = True
    found &= ~settings.wants(names)
    return {int(features.at[k]): names[k] for k in np.flatnonzero(found)}


def _before_numbered(names: list[str]) -> np.ndarray:
    """Where numbers name the features, the few words before them name facts such as age."""
    is_number = Cells.from_text("", names).kinds[:, 0] >= SURE
    count = int(is_number.argmax())
    known = sum(
        is_named(name, *BOOKKEEPING, "clinical", "outcome", "patient data")
        for name in names[:count]
    )
    are_facts = is_number[count:].all() and 4 * count <= len(names) and 2 * known >= count
    return (np.arange(len(names)) < count) & are_facts


def _with_ids(
    upright: Cells,
    samples: Side,
    features: Side,
    layout: Layout,
    table: Outline,
    settings: TableSettings,
) -> Side:
    if samples.names is not None:
        return replace(
            samples, named_by=tuple(j for j, title in samples.about.items() if title == ALIAS)
        )
    header = layout.header
    if layout.shape == "columns":
        # The header's title is the corner's: that of the column which names the features.
        corner = features.about.get(features.named_by[0]) if features.named_by else None
        is_label = folded(samples.about[header]) in map(folded, settings.columns()) or table.corner
        title = samples.about[header] if is_label else "sample" if corner is None else corner
        samples = replace(samples, about=dict(samples.about) | {header: title})
    found = id_column(upright, samples, layout, settings)
    return replace(samples, named_by=() if found is None else (found,))
