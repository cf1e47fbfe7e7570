"""Tables past each limit, for the tests and the benchmark."""

import gzip
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

CAP = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))"


def oversized(folder):
    """Small files that would unpack to gigabytes, and what each has that is too much."""

    def saved(content, name):
        (folder / name).write_bytes(content)

    saved(gzip.compress(b"7" * 10**7) * 400, "bytes.csv.gz")
    saved(gzip.compress((b"1," * 999 + b"1\n") * 1000) * 100, "cells.csv.gz")
    saved(gzip.compress(b"\n" * 10**6) * 300, "lines.csv.gz")
    saved(gzip.compress((b"1," * 99 + b"1\n") * 1000) * 1000, "samples.csv.gz")
    saved(b"a," * 200_000 + b"a\n" + b"1," * 200_000 + b"1\n", "features.csv")
    saved(b"a,b\n" + b"1,2\n" * 90_000 + b"1," * 90_000, "ragged.csv")
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Sample", "stray"
    book.save(folder / "corner.xlsx")
    with (
        zipfile.ZipFile(
            folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(51):
            part.write(bytes(10**7))
    nothing = pa.nulls(10**6, pa.float64())
    pq.write_table(pa.table({f"m{j}": nothing for j in range(100)}), folder / "cells.parquet")
    return {
        "bytes.csv.gz": "more than 333,333,333 bytes",
        "cells.csv.gz": "about 100,000 × 1,000 values",
        "lines.csv.gz": "more than 25,000,000 lines",
        "samples.csv.gz": "about 1,000,000 × 100 values",
        "features.csv": "more than 100,000 features or columns",
        "ragged.csv": "more than 25,000,000 cells",
        "corner.xlsx": "more than 5,000,000 cells",
        "bomb.xlsx": "more than 500,000,000 bytes unpacked",
        "cells.parquet": "about 1,000,000 × 100 values",
    }
