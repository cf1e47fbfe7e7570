from pathlib import Path

import pytest
from numba import njit

from peaksift_plugins.toolbox.compiling import compiled
from tests.support import SMALL, command


def test_a_kernel_runs_where_nothing_can_be_cached():
    # Code without a file has no place for a cache, like a read-only installation.
    doubled = eval("lambda x: 2 * x")
    with pytest.raises(RuntimeError, match="cannot cache"):
        njit(cache=True)(doubled)
    assert compiled()(doubled)(4) == 8


@pytest.mark.slow
@pytest.mark.long
def test_the_run_that_compiles_says_so_and_gives_the_same_digits_as_later_ones(tmp_path):
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for out in ("first", "later"):
        words = *SMALL, "data.features=30", "tracking.enabled=false", f"out={out}"
        status, said = command(*words, env=environment)
        assert (status, said.count("Compiling")) == (0, out == "first")
    assert Path("first/selection.csv").read_text("utf-8") == Path("later/selection.csv").read_text(
        "utf-8"
    )
