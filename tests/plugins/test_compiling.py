import pytest
from numba import njit

from peaksift_plugins.toolbox.compiling import compiled


def test_a_kernel_runs_where_nothing_can_be_cached():
    # Code without a file has no place for a cache, like a read-only installation.
    doubled = eval("lambda x: 2 * x")
    with pytest.raises(RuntimeError, match="cannot cache"):
        njit(cache=True)(doubled)
    assert compiled()(doubled)(4) == 8
