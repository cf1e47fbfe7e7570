"""One parser reads `data.where`, `data.classes`, `data.paths` and `labels`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from peaksift import InputError
from peaksift.datasets.mappings import as_mapping, as_pairs, written_mapping

TEXT = st.text("ab1 ,:{}[]()'\"β.", min_size=1, max_size=6)


@given(st.dictionaries(TEXT, TEXT, min_size=1, max_size=4))
def test_any_text_comes_back_to_the_letter(pairs):
    assert as_pairs("labels", written_mapping(pairs)) == pairs


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"{a: C:\data (2)\a[1].csv, b:x.csv}", {"a": [r"C:\data (2)\a[1].csv"], "b": ["x.csv"]}),
        ("{Stage (I,II):early,Crohn's:ill}", {"Stage (I,II)": ["early"], "Crohn's": ["ill"]}),
        ("{GP4 [%]:[1) low, 'a,b'],n:null}", {"GP4 [%]": ["1) low", "a,b"], "n": ["null"]}),
    ],
)
def test_names_and_paths_need_no_quotes(typed, meant):
    assert as_mapping("key", typed) == meant


@pytest.mark.parametrize(
    "typed", ["", "{}", "a:b", "{a}", "{a:}", "{:b}", "{a:b,}", "{a:b,c}", "{a:[b}", "{a:b,a:c}"]
)
def test_what_cannot_be_read_is_refused_with_its_key(typed):
    with pytest.raises(InputError, match=r"^key="):
        as_mapping("key", typed)


def test_a_pair_has_one_value():
    with pytest.raises(InputError, match="several values"):
        as_pairs("labels", "{a:[b,c]}")
