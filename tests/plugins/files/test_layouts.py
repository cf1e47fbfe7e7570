"""Neither the layout, the size nor an unused column changes the study, and every remedy works."""

import re
import shlex
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksift import InputError, create
from peaksift_plugins.files.cells import large_text
from tests.plugins.files import layouts
from tests.plugins.files.layouts import LAYOUTS, Study, as_file
from tests.plugins.formats.exports import load

# Past a hundred lines, a large file's further ones are read by column.
STUDIES = st.builds(
    Study.drawn, st.sampled_from([8, 15, 130]), st.integers(4, 10), st.integers(0, 10**6)
)
KINDS = st.sampled_from([",", "\t", ";", "xlsx"])


def of_size(is_large):
    return mock.patch.object(large_text, "SMALLEST_BYTES", 0 if is_large else 10**9)


def is_the_study(data, study):
    expected = study.areas.apply(pd.to_numeric, errors="coerce")
    return (
        list(data.features.index) == list(expected.index)
        and list(data.features) == list(expected)
        and np.array_equal(data.features, expected, equal_nan=True)
        and np.array_equal(data.undetected, study.areas == "<LOD")
        and (data.outcome is None or list(data.outcome) == study.groups)
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8)
@given(study=STUDIES, kind=KINDS)
def test_every_layout_gives_the_same_study(layout, study, kind):
    for unused in (False, True):
        rows, keys = layout(study, unused)
        for is_large in (False, True):
            with of_size(is_large):
                data, said = load(as_file(rows, kind), target="Group", **keys)
            assert is_the_study(data, study), (unused, is_large, data.features)
            assert data.outcome is not None and "(data.orientation)" in said


@pytest.mark.parametrize("later", LAYOUTS)
@pytest.mark.parametrize("first", LAYOUTS[::3])
def test_a_later_file_may_have_any_layout(first, later):
    study = Study.drawn(12, 6, 0)
    rows, keys = first(study, True)
    source = create("data", "table", path=as_file(rows, ","), target="Group", **keys)
    source.layout = load(source.path, target="Group", **keys)[0].layout
    path = as_file(later(study, True)[0], ",")
    assert is_the_study(source.read(path, None, study.areas.columns, False), study)


def renamed(layout, names, with_sheet=True):
    def write(study):
        rows, keys = layout(study, True)
        for old, new in names.items():
            rows = [[re.sub(old, new, c) if isinstance(c, str) else c for c in r] for r in rows]
        return rows, keys if with_sheet else {}

    return write


def with_plain_names(study):
    ids, names = (
        [f"{stem}{k}" for k in range(n)] for stem, n in zip("xy", study.areas.shape, strict=True)
    )
    study.areas, study.times = (
        pd.DataFrame(table.to_numpy(), ids, names) for table in (study.areas, study.times)
    )
    return study


def nothing_shows_the_way_round(study):
    mixed = np.random.default_rng(0).permutation(study.areas.to_numpy().ravel())
    study.areas = pd.DataFrame(mixed.reshape(study.areas.shape))
    return layouts.cells(with_plain_names(study).areas, ""), {}


def blocks_of_anything(study):
    return renamed(layouts.stacked, {r"Compound \d+": "Block"}, False)(with_plain_names(study))


def two_columns_of_ids(study):
    rows, keys = layouts.in_rows_with_a_sheet(study, False)
    sheet = pd.read_csv("sheet.csv").rename(columns={"id": "first"})
    sheet.assign(second=np.roll(sheet["first"], 1)).to_csv("sheet.csv", index=False)
    return rows, keys | {"target": "Group"}


def a_numbered_annotation(study):
    table = pd.concat([study.times.iloc[0].rename("Wert 1b"), study.areas.T], axis=1)
    return layouts.cells(table, "Compound"), {}


def a_cell_that_could_be_either(study):
    study.areas = study.areas.map(lambda v: v if isinstance(v, str) else float(round(v)))
    study.areas.iloc[0, :] = 1234.0
    table = study.areas.map(lambda v: v if isinstance(v, str) else f"{v:,.0f}")
    table[(table.map(len) > 7)] = "1,234"
    return layouts.cells(table, "Sample"), {}


POLISH = {"Area": "pole", "Height": "wysokość", "RT": "czas"}
IN_DOUBT = {
    "the way round": nothing_shows_the_way_round,
    "the join": two_columns_of_ids,
    "an annotation": a_numbered_annotation,
    "the decimal mark": a_cell_that_could_be_either,
    "what blocks are": blocks_of_anything,
    "a long table's values": renamed(layouts.long_by_sample, POLISH),
    "the samples' quantity": renamed(layouts.quantity_after_samples, POLISH, False),
    "a word": renamed(layouts.in_rows, {"^NA$": "lost"}),
    "a word in a long table": renamed(layouts.long_by_feature, {"^<LOD$": "trace"}),
}


def remedies(message):
    """Each run of keys with values, as a shell and Hydra take it; and each title offered."""
    key = r"""(?:'data\.\w+=[^']*'|"data\.\w+=[^"]*"|data\.\w+=[^\s,)]*[^\s,.)])"""
    for words in re.findall(rf"{key}(?: {key})*", message):
        overrides = OverridesParser.create().parse_overrides(shlex.split(words))
        yield {each.key_or_group.removeprefix("data."): each.value() for each in overrides}
    for titles, name in re.findall(r"which of (.*) holds the values with data\.(\w+)", message):
        yield from ({name: title} for title in re.findall("'(.*?)'", titles))


@pytest.mark.parametrize("doubt", IN_DOUBT)
@settings(max_examples=6)
@given(study=STUDIES, is_large=st.booleans())
def test_every_remedy_ends_its_refusal_and_one_gives_the_study(doubt, study, is_large):
    study = Study(**vars(study) | {"areas": study.areas.copy()})
    rows, keys = IN_DOUBT[doubt](study)
    path, results = as_file(rows, ","), []
    with of_size(is_large):
        try:
            results.append(load(path, **keys)[0])
        except InputError as refusal:
            for remedy in remedies(str(refusal)):
                try:
                    results.append(load(path, **keys | remedy)[0])
                except InputError as next_one:
                    # The wrong one of two choices may meet another check.
                    assert str(next_one) != str(refusal)
    assert any(is_the_study(data, study) for data in results)


@pytest.mark.parametrize("doubt", IN_DOUBT)
def test_each_of_those_doubts_is_refused(doubt):
    rows, keys = IN_DOUBT[doubt](Study.drawn(15, 9, 0))
    with pytest.raises(InputError) as refusal:
        load(as_file(rows, ","), **keys)
    assert list(remedies(str(refusal.value)))
