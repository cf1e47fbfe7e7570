import warnings

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from peaksift.tools import median
from peaksift_plugins.toolbox.arrays import equicorrelated

CELLS = st.floats(-1e6, 1e6) | st.integers(0, 2).map(float)


@given(st.integers(0, 2**32), st.integers(1, 300), st.integers(1, 30), st.floats(0, 1))
def test_correlated_draws_are_numpys_own_and_leave_its_stream_where_it_would_be(
    seed, rows, columns, share
):
    ours, plain = np.random.default_rng(seed), np.random.default_rng(seed)
    expected = np.sqrt(2 - 2 * share) * plain.standard_normal((rows, columns))
    expected += np.sqrt(2 * share) * plain.standard_normal((rows, 1))
    found = equicorrelated((rows, columns), 2, 2 * share, ours)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-14)
    assert ours.random() == plain.random()


@given(st.data(), array_shapes(max_dims=3, max_side=9), st.booleans())
def test_the_median_is_numpys_with_gaps_and_without(data, shape, has_gaps):
    values = data.draw(
        arrays(float, shape, elements=CELLS | st.just(np.nan) if has_gaps else CELLS)
    )
    with warnings.catch_warnings(action="ignore"):
        expected = np.nanmedian(values, axis=0)
    np.testing.assert_array_equal(median(values), expected)
