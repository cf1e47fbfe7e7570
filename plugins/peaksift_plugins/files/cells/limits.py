"""How large a table may be.

A table is limited by the machine's memory, whichever way round it is, and however many lines a long
one has. A run needs 32 bytes for each sample and feature, plus 0.5 GB, and each further process of
`n_jobs` needs most of that again. Reading needs up to 20 bytes for each cell of the file. A file
that would need more is refused at once. These limits hold too:

Features, and columns
    At most 100,000.
Text whose lines differ in length below the first hundred, or that is in UTF-16
    25 million cells, and 500 million bytes.
Workbooks
    5 million cells in a sheet, counted up to its last filled cell.
"""

from contextlib import suppress
from pathlib import Path

from peaksift import InputError

MOST_FEATURES = 100_000
# Of what is read cell by cell.
MOST_BYTES, MOST_CELLS, MOST_WORKBOOK_CELLS = 500_000_000, 25_000_000, 5_000_000
# Bytes for each cell of a file that is being read, and for each value in a run.
TO_READ, TO_RUN = 20, 32
# And for each byte that is unpacked, and then read.
TO_UNPACK = 6
_FOR_THE_PROGRAM = 5e8
_FEWER = "Export only the samples and features that you need."


def check_limit(name: str, found: int, most: int, what: str, remedy: str = _FEWER) -> None:
    if found > most:
        raise InputError(f"{name} has more than {most:,} {what}, which is the limit. {remedy}")


def check_memory(name: str, rows: int, columns: int, each: int) -> None:
    needed = each * rows * columns + _FOR_THE_PROGRAM
    if needed > (most := memory()):
        raise InputError(
            f"{name} has about {rows:,} × {columns:,} values, which would need {needed / 1e9:,.1f} "
            f"GB of memory, and this machine has {most / 1e9:,.1f} GB. Export fewer, or use a "
            "larger machine."
        )


def memory() -> int:
    """The machine's; or less, in a container, a batch job, or under `ulimit`."""
    import psutil

    limits = [psutil.virtual_memory().total]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_bytes()))
    with suppress(AttributeError):
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_DATA)[0])
    return int(min(limit for limit in limits if limit > 0))
