"""Reading large tables, and refusing those past a limit."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from benchmarks.harness import QUICK, best_time, on_all_cores, publish, python_cost, scratch, shared
from peaksift import InputError, collect_notices
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.exports import opened
from peaksift_plugins.files.tables.source import Table
from tests.plugins.files.oversized import CAP, oversized

SHAPES = [(10_000, 100), (250_000, 100), (100_000, 250), (8_600, 2_900), (100, 20_000)]
OLINK = [("csv", (200, 5_400)), ("csv", (2_000, 5_400)), ("parquet", (2_000, 5_400))]
READERS = {
    "peaksift": "Table(path=sys.argv[1], target='class').load(None)",
    "pandas": "pandas.read_{}(sys.argv[1])",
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


def write_olink(path, samples, assays):
    """The columns of Explore HT, with a line for each sample and assay."""
    rng = np.random.default_rng(0)
    sample, assay = np.divmod(np.arange(samples * assays, dtype=np.int32), assays)

    def coded(codes, form):
        return pa.DictionaryArray.from_arrays(codes, list(map(form.format, range(codes.max() + 1))))

    columns = {"SampleID": coded(sample, "S{}"), "class": coded(sample % 2, "class {}")}
    columns |= {"WellID": coded(sample % 86, "W{}"), "PlateID": coded(sample // 86, "plate {}")}
    columns |= {"OlinkID": coded(assay, "OID{:05}"), "UniProt": coded(assay, "P{:05}")}
    columns |= {"Assay": coded(assay, "GENE{}"), "Block": coded(assay % 8, "{}")}
    same = {"SampleType": "SAMPLE", "AssayType": "assay", "Panel": "Explore_HT"}
    same |= {"Normalization": "Plate control", "AssayQC": "PASS", "SampleQC": "PASS"}
    columns |= {title: coded(0 * sample, text) for title, text in same.items()}
    columns["Count"] = rng.integers(10, 5000, len(sample))
    for title in ("ExtNPX", "NPX", "PCNormalizedNPX"):
        columns[title] = rng.normal(size=len(sample)).round(4)
    (parquet.write_table if path.suffix == ".parquet" else csv.write_csv)(pa.table(columns), path)


def reading(folder):
    tables = [(write, "csv", "", shape) for shape in ([(1_000, 100)] if QUICK else SHAPES)]
    for kind, shape in [("csv", (20, 50))] if QUICK else OLINK:
        tables.append((write_olink, kind, f", long Olink {kind}", shape))
    for writer, kind, remark, (samples, features) in tables:
        writer(path := folder / f"table.{kind}", samples, features)
        row = {"Samples × features": f"{samples:,} × {features:,}{remark}"}
        row["File"] = f"{path.stat().st_size / 1e6:.0f} MB"
        for name, code in READERS.items():
            words = ["-c", TIMED.format(code.format(kind)), path]
            with on_all_cores():
                costs = [python_cost(words) for _ in range(1 if remark else 3)]
            seconds = min(float(cost.output.split()[-1]) for cost in costs)
            row[name] = f"{seconds:.2f} s, {costs[0].gigabytes:.2f} GB"
        yield row


def exports(folder):
    """Each real export, beside a plain table with as many cells in the same kind of file."""
    for path in sorted(shared("data/exports").glob("*/*.*")):
        with collect_notices():
            try:
                file = opened(TableSettings(path=path))
            except InputError:
                continue
            cells, name = file.grid, file.format
            if name is None:
                continue
            sheets = [cells.sheet(sheet) for sheet in cells.sheet_names] or [cells]
            count = sum(int((sheet.kinds > 0).sum()) for sheet in sheets)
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
