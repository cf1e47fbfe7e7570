"""Past a limit, a file is refused before the memory is taken."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from peaksift import InputError
from tests.plugins.files.oversized import CAP, oversized
from tests.plugins.files.tables import load, study

pytestmark = pytest.mark.slow

CAPPED = f"""
{CAP}
import sys
from peaksift import InputError
from peaksift_plugins.files.tables.source import Table
for path in sys.argv[1:]:
    try:
        Table(path=path, target="Tissue").load(None)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_oversized_files_are_refused_under_a_memory_cap():
    files = oversized(Path())
    done = subprocess.run([sys.executable, "-c", CAPPED, *files], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (name, limit), said in zip(files.items(), done.stdout.splitlines(), strict=True):
        assert said.startswith(f"{name} has {limit}")


def test_a_long_table_that_would_be_too_wide():
    text = "Sample,glycan,value\n" + "".join(f"S{i},g{i},1.5\n" for i in range(6000))
    with pytest.raises(InputError, match="hardly any feature in common"):
        load(text + "S0,g1,2\n", orientation="long", id="Sample")


def test_formatting_far_from_the_table_costs_nothing():
    study().to_excel("book.xlsx", index=False)
    book = openpyxl.load_workbook("book.xlsx")
    book.active["XFD1048576"].number_format = "0.0"
    book.save("book.xlsx")
    assert load(Path("book.xlsx"))[0].features.shape == (16, 4)
