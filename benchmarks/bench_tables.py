"""Reading large tables, and refusing those past a limit."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.harness import QUICK, best_time, on_all_cores, publish, python_cost, scratch, shared
from peaksift import InputError, collect_notices
from peaksift_plugins.files.cells.opening import read_cells
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.exports import format_of
from peaksift_plugins.files.tables.source import Table
from tests.plugins.files.oversized import CAP, oversized

SHAPES = [(10_000, 100), (250_000, 100), (100_000, 250), (8_600, 2_900), (100, 20_000)]
READERS = {
    "peaksift": "Table(path=sys.argv[1], target='class').load(None)",
    "pandas": "pandas.read_csv(sys.argv[1])",
}
TIMED = """
import sys, time, pandas, peaksift
from peaksift_plugins.files.tables.source import Table
peaksift.table_formats()  # a command has loaded its plugins by now
started = time.perf_counter()
{}
print(time.perf_counter() - started)
"""
REFUSED = f"{CAP}\nimport sys\nfrom peaksift.cli.main import main\nsys.exit(main(sys.argv[1:]))"


def write(path, samples, features):
    rng = np.random.default_rng(0)
    columns = {"id": [f"S{i}" for i in range(samples)], "class": ["no", "yes"] * (samples // 2)}
    columns |= {f"P{j}": rng.lognormal(size=samples).round(5) for j in range(features)}
    csv.write_csv(pa.table(columns), path)


def reading(folder):
    for samples, features in [(1_000, 100)] if QUICK else SHAPES:
        write(path := folder / "table.csv", samples, features)
        row = {"Samples × features": f"{samples:,} × {features:,}"}
        row["File"] = f"{path.stat().st_size / 1e6:.0f} MB"
        for name, code in READERS.items():
            with on_all_cores():
                costs = [python_cost(["-c", TIMED.format(code), path]) for _ in range(2)]
            seconds = min(float(cost.output.split()[-1]) for cost in costs)
            row[name] = f"{seconds:.2f} s, {costs[0].gigabytes:.2f} GB"
        yield row


def exports(folder):
    """Each real export, beside a plain table with as many cells in the same kind of file."""
    for path in sorted(shared("data/exports").glob("*/*.*")):
        with collect_notices():
            try:
                cells = read_cells(path)
                name = format_of(cells, TableSettings(path=path))
            except InputError:
                continue
            if name is None:
                continue
            sheets = [cells.sheet(sheet) for sheet in cells.sheet_names] or [cells]
            count = sum(int((sheet.at > 0).sum()) for sheet in sheets)
            write(plain := folder / "plain.csv", max(10, count // 104 * 2), 50)
            if cells.sheet_names:
                pd.read_csv(plain).to_excel(plain := folder / "plain.xlsx", index=False)
            own, usual = (
                best_time(partial(Table(each, task="none").load, None), 5) for each in (path, plain)
            )
        print(f"{name}, {count:,} cells: {own:.3f} s against {usual:.3f} s")
        yield own / usual


def refusing(folder):
    for name, limit in list(oversized(folder).items())[: 1 if QUICK else None]:
        words = ["data=table", f"data.path={name}", "data.target=class", "tracking.enabled=false"]
        cost = python_cost(["-c", REFUSED, *words], folder, status=2)
        if limit not in " ".join(cost.output.split()):
            raise RuntimeError(f"{name} was refused for another reason: {cost.output}")
        yield cost


def main():
    with scratch() as folder:
        publish("tables", list(reading(folder)))
        seconds, gigabytes, _ = zip(*refusing(folder), strict=True)
        publish(
            "table_limits",
            f"Each of {len(seconds)} files past a limit is refused within {max(seconds):.1f} s "
            f"and {max(gigabytes):.2f} GB, start-up included.",
        )
        ratios = list(exports(folder))
        publish(
            "exports",
            f"{len(ratios)} public exports take a median of {np.median(ratios):.1f} times as long "
            f"as a plain table with as many cells, and at most {max(ratios):.1f} times.",
        )
