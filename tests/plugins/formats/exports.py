"""What the tests of every format share."""

import csv
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from peaksift import InputError, collect_notices, create

_DECIMAL = re.compile(r"-?\d*\.\d+([eE][-+]?\d+)?")


def load(path, **settings):
    """The Dataset, and all that was said. Without a target no outcome is read."""
    task = {} if "target" in settings else {"task": "none"}
    with collect_notices() as notices:
        data = create("data", "table", path=path, **task | settings).load(None)
    return data, " ".join(notice.text for notice in notices)


def raw_rows(path, delimiter="\t", encoding="utf-8-sig"):
    """A reading that shares no code with the product's."""
    with open(path, newline="", encoding=encoding, errors="replace") as file:
        return list(csv.reader(file, delimiter=delimiter))


def assert_survives_a_spreadsheet(path, delimiter, encoding="utf-8-sig", **settings):
    """The same table with semicolons and decimal commas, as UTF-16, and as a workbook."""
    rows, expected = raw_rows(path, delimiter, encoding), load(path, **settings)[0]
    rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    commas = [[c.replace(".", ",") if _DECIMAL.fullmatch(c) else c for c in row] for row in rows]
    for name, cells, mark, code in (
        ("a.csv", commas, ";", "utf-8"),
        ("b.txt", rows, "\t", "utf-16"),
    ):
        with open(name, "w", newline="", encoding=code) as file:
            csv.writer(file, delimiter=mark).writerows(cells)
    typed = [[float(c) if _DECIMAL.fullmatch(c) else c or None for c in row] for row in rows]
    pd.DataFrame(typed).to_excel("c.xlsx", header=False, index=False)
    for name in ("a.csv", "b.txt", "c.xlsx"):
        found = load(name, **settings)[0]
        pd.testing.assert_frame_equal(found.features, expected.features, obj=name)
        pd.testing.assert_frame_equal(found.annotations, expected.annotations, obj=name)


def assert_a_cut_file_is_refused(path, **settings):
    content = Path(path).read_bytes()
    for share in (0.55, 0.8):
        # In the middle of a line: at a line's end, only a format with an end mark can know.
        start = content.rfind(b"\n", 0, int(share * len(content))) + 1
        end = content.find(b"\n", start)
        Path("cut.txt").write_bytes(content[: (start + end) // 2])
        with pytest.raises(InputError):
            load("cut.txt", **settings)


def inspected(cli, path, *keys):
    """What `inspect` says, and the words of the command that it prints."""
    status, said = cli("inspect", path, *keys)
    assert status == 0, said
    return said, shlex.split(said.strip().splitlines()[-1])[1:]


def assert_values(data, expected):
    """`expected` is by sample and feature, with NaN for what is missing or not detected."""
    np.testing.assert_allclose(data.features.to_numpy(), np.asarray(expected, float), rtol=1e-12)
