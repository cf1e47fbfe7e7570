"""Once it is known which way round a wide table is: what is no sample, and what no feature."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, plural, warn
from peaksift_plugins.files.cells.outline import Outline
from peaksift_plugins.files.guessing.annotation import annotation
from peaksift_plugins.files.guessing.filters import feature_filters, sample_filters
from peaksift_plugins.files.guessing.naming import id_column, with_feature_names
from peaksift_plugins.files.guessing.wide import lines_at_the_ends
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import MISSING, PLACE, SURE, Cells, Layout, Side
from peaksift_plugins.toolbox.spelling import folded, positions
from peaksift_plugins.toolbox.vocabulary import BOOKKEEPING, is_named, is_technical


def completed(
    layout: Layout, table: Outline, settings: TableSettings, sheet: pd.DataFrame | None
) -> Layout:
    upright = table.grid if layout.shape == "rows" else table.grid.T
    listed = set() if sheet is None else set(map(folded, sheet.to_numpy().ravel())) - {""}
    if layout.shape == "rows":
        samples, features = _without_remarks(layout, table, listed)
        features = with_feature_names(upright.T, features, settings)
        if features.names is None and features.named_by == (table.header,):
            features = replace(features, names=[table.titles[j] for j in features.at])
    else:
        samples, features = _without_annotation(layout, table, settings, listed)
    is_plain = layout.shape == "columns" or not layout.quantity
    facts = _facts(upright, samples, features, settings) if is_plain else {}
    features = features.without(facts)
    samples = replace(samples, about=dict(samples.about) | facts)
    if layout.shape == "rows":
        samples = replace(samples, about=dict(sorted(samples.about.items())))
    if samples.names is None and (ids := id_column(upright, samples, layout, settings)) is not None:
        samples, features = replace(samples, named_by=(ids,)), features.without([ids])
    if not len(features.at):
        raise InputError(f"{upright.name} has no column of numbers to take as a feature. Check it.")
    # A first column of numbers that does not hold the ids is a feature like the others.
    about = {j: title for j, title in samples.about.items() if j not in features.at}
    standards = sample_filters(upright.take(samples.at), about, settings)
    layout = replace(layout, samples=replace(samples, about=about, filters=standards))
    filters = feature_filters(features.about, settings)
    return replace(layout, features=replace(features, filters=filters))


def _without_remarks(layout: Layout, table: Outline, listed: set[str]) -> tuple[Side, Side]:
    """Lines of units, m/z values or totals. A sample may be called RT, but then it has a label."""
    at, remarks = layout.samples.at, {}
    header_ends = max(layout.features.about, default=0)
    for i in lines_at_the_ends(at) if len(at) > 1 else ():
        line = table.grid.take([i])
        texts = line.texts((line.kinds > MISSING) & (line.kinds < SURE))
        roles = ["unit", "description", "mz", "rt", *["summary", "total"] * bool(i > at[0])]
        # Within a header of several lines, a legend may stand beside the line's title.
        texts = texts[-1:] if i < header_ends < at[len(at) // 2] else texts
        is_titled = len(texts) == 1 and (is_named(texts[0], *roles) or is_technical(texts[0]))
        if is_titled and folded(texts[0]) not in listed:
            remarks[i] = texts[0]
    features = replace(layout.features, about=dict(layout.features.about) | remarks)
    starts = [next(filter(None, table.grid.row(i))) for i in features.about if i > table.header]
    if starts:
        warn(
            f"The {plural(starts, 'line')} {name_list(starts)} of {table.grid.name} "
            f"{plural(starts, 'holds', 'hold')} units, totals or notes, and no sample."
        )
    return layout.samples.without(remarks), features


def _without_annotation(
    layout: Layout, table: Outline, settings: TableSettings, listed: set[str]
) -> tuple[Side, Side]:
    found = annotation(layout, table, settings, listed)
    samples = layout.samples.without(found)
    # A first column of numbers that is no annotation is a sample like the others.
    about = {j: title for j, title in layout.features.about.items() if j not in samples.at}
    about = dict(sorted((about | {j: table.titles[j] for j in found}).items()))
    features = with_feature_names(table.grid, replace(layout.features, about=about), settings)
    if titles := [title for j, title in about.items() if j not in features.named_by and title]:
        warn(f"Left out of {table.grid.name}, as not samples: {name_list(titles, most=20)}.")
    corner = samples.about.get(table.header, "")
    if samples.names is None and table.corner is None and not positions(settings.columns(), corner):
        # Keys know the header by the title of the column that names the features.
        title = features.title() if features.about else "sample"
        samples = replace(samples, about=dict(samples.about) | {table.header: title or ""})
    return samples, features


def _facts(
    upright: Cells, samples: Side, features: Side, settings: TableSettings
) -> dict[int, str]:
    """What stands among the features, but describes the samples: labels, ids and plates."""
    if features.named_by[:1] in ((), (PLACE,)):
        return {}
    names = list(features.names or upright.take(features.named_by[:1], features.at).row(0))
    cells = upright.take(samples.at, features.at)
    found = np.array([is_named(name, *BOOKKEEPING) for name in names], bool)
    # Genes and peaks have such names too (PID, SEQ), but their values are not whole.
    found[found] = ~(cells.take(columns=found).values % 1 > 0).any(axis=0)
    found |= cells.holds_text()
    found[: _count_before_numbers(names)] = True
    found[positions(names, settings.id or settings.trained.get("id") or "?")] = True
    return {int(features.at[k]): names[k] for k in np.flatnonzero(found & ~settings.wants(names))}


def _count_before_numbers(names: list[str]) -> int:
    """Where numbers name the features, the few words before them name facts such as age."""
    count = next((k for k, name in enumerate(names) if name[:1].isdigit()), 0)
    roles = (*BOOKKEEPING, "clinical", "outcome", "patient data")
    are_known = 0 < count <= 2 * sum(is_named(name, *roles) for name in names[:count])
    are_numbers = are_known and (Cells.from_text("", names[count:]).kinds >= SURE).all()
    return count if are_numbers and 4 * count <= len(names) else 0
