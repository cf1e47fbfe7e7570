from pathlib import Path

import numpy as np
import pytest

from peaksift import InputError
from tests.plugins.formats.exports import assert_values, load, raw_rows

OLD = """Abs Int (Bck Sub)\tA\tB
Fraction\t0.9\t0.9
Monoisotopic Mass\t[1200.5] [800.7]\t[1300.5]
a.raw\t5.5\t7.5
b.raw\t\t8.5
c.raw\t6.5\t9.5

S/N (2+)\tA\tB
Fraction\t0.9\t0.9
Monoisotopic Mass\t[1200.5]\t[1300.5]
a.raw\t15\t17
b.raw\t12\t18
c.raw\t16\t19
"""


def test_the_miniature_gives_its_intensities(shared):
    path = shared / "cases/tables/lacytools.txt"
    data, _ = load(path, metadata=path.with_name("sheet.csv"), target="group")
    assert list(data.features) == ["IgX1H3N4", "IgX1H4N4", "IgX1H5N4"]
    assert_values(
        data, [row[1:] for row in raw_rows(path) if row and row[0][:2] in ("ka", "mb")][:6]
    )


@pytest.mark.parametrize(("quantity", "top"), [(None, 16), ("Subtracted, 3+", 142)])
def test_the_real_summary(shared, quantity, top):
    path = shared / "data/exports/lacytools/LacyTools_summary_example.txt"
    data, rows = load(path, value=quantity or "auto")[0], raw_rows(path)
    assert data.features.shape == (122, 26)
    assert list(data.features) == rows[top][1:]
    values = np.array([[c or 0 for c in row[1:]] for row in rows[top + 3 : top + 125]], float)
    assert_values(data, np.where(values == 0, np.nan, values))


def test_version_1_with_summed_charges():
    Path("s.txt").write_text(OLD, "utf-8")
    data, _ = load("s.txt")
    assert list(data.features.index) == ["a", "b", "c"]
    assert_values(data, [[5.5, 7.5], [np.nan, 8.5], [6.5, 9.5]])
    assert list(data.feature_info["mz"]) == [1200.5, 1300.5]


def test_a_block_with_a_bare_title_is_not_stacked():
    Path("s.txt").write_text(
        OLD + "\nNoise\tA\tB\na.raw\t1\t2\nb.raw\t3\t5\nc.raw\t9\t4\n", "utf-8"
    )
    assert load("s.txt", value="S/N")[0].features.shape == (3, 2)
    assert_values(load("s.txt", value="noise")[0], [[1, 2], [3, 5], [9, 4]])


def test_a_cut_at_the_end_of_a_line_is_refused():
    Path("s.txt").write_text(OLD[: OLD.rindex("c.raw")], "utf-8")
    with pytest.raises(InputError, match="2 of 3 samples"):
        load("s.txt")


def test_quality_is_read_only_on_request():
    Path("s.txt").write_text(OLD[OLD.index("S/N") :], "utf-8")
    with pytest.raises(InputError, match=r"no section of intensities.*data\.value"):
        load("s.txt")
    assert_values(load("s.txt", value="S/N")[0], [[15, 17], [12, 18], [16, 19]])
