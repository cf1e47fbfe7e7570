"""A small clean study, and ways to write and read it."""

from pathlib import Path

import numpy as np
import pandas as pd

from peaksift import collect_notices, create

PEAKS = ["GP1", "GP2", "GP3 µg", "GP4"]


def study(samples=16, seed=0):
    rng = np.random.default_rng(seed)
    values = (rng.lognormal(size=(samples, 4)) * [1, 30, 900, 20_000]).round(2)
    table = pd.DataFrame(values, columns=PEAKS)
    table.insert(0, "Tissue", ["normal", "cancer"] * (samples // 2))
    table.insert(0, "Sample", [f"S{i:02}" for i in range(samples)])
    return table


def saved(content, name="study.csv"):
    path = Path(name)
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def warned(work):
    """What a call returns, and its warnings as one text."""
    with collect_notices() as notices:
        result = work()
    return result, "\n".join(notice.text for notice in notices if notice.level != "note")


def load(content, **keys):
    path = content if isinstance(content, Path) else saved(content)
    source = create("data", "table", path=path, **{"target": "Tissue", **keys})
    return warned(lambda: source.load(None))


def assert_is_the_study(data, table=None):
    table = (study() if table is None else table).set_index("Sample")
    assert list(data.features.index) == list(table.index)
    assert list(data.features.columns) == PEAKS
    np.testing.assert_array_equal(data.features, table[PEAKS])
    assert list(data.outcome) == list(table["Tissue"])
    assert list(data.outcome.cat.categories) == ["normal", "cancer"]


def assert_same_dataset(found, expected):
    pd.testing.assert_frame_equal(found.features, expected.features, check_exact=True)
    pd.testing.assert_series_equal(found.outcome, expected.outcome)
    for part in ("undetected", "covariates"):
        ours, theirs = getattr(found, part), getattr(expected, part)
        assert ours is theirs is None or ours.equals(theirs)
