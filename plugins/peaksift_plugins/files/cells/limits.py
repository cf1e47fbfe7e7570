"""How large a table may be.

A plain table of a million cells or more is limited only by memory: a run needs four times the
table, at 8 bytes a value, plus 0.5 GB, and each further process of `n_jobs` needs most of that
again. A larger one is refused at once. Plain means a CSV, TSV or Parquet file with one header line,
a sample in each row, and decimal points. Such a table is read directly, and only its first rows are
tested for another layout. Other files have these limits:

Samples, and features
    At most 100,000 each.
Cells
    25 million; 5 million in a workbook's sheet, counted up to its last filled cell.
Lines of text
    5 million.
Bytes, unpacked
    500 million.
"""

from contextlib import suppress
from pathlib import Path

from peaksift import InputError

# These are the forgiving reader's. A large plain table is limited by the machine's memory alone.
MOST_BYTES = 500_000_000
MOST_CELLS = 25_000_000
MOST_WORKBOOK_CELLS = 5_000_000
MOST_LINES = 5_000_000
# Samples and features have one limit, so it can be checked before the orientation is known.
MOST_PER_SIDE = 100_000
# Room for titles, labels and annotations.
_MARGIN = 1_000
# A table in long format has a line per value, but few columns.
_WIDEST_LONG = 10


class TooLarge(InputError):
    """No other way of reading the file would help."""


def check_limit(name: str, found: int, most: int, what: str, remedy: str = "") -> None:
    if found > most:
        remedy = remedy or "Export only the samples and features that you need."
        raise InputError(f"{name} has more than {most:,} {what}, which is the limit. {remedy}")


def check_sides(name: str, rows: int, columns: int) -> None:
    """Refuse, by its outline alone, what cannot be a peak table within the limits."""
    what = "samples or features"
    check_limit(name, columns - _MARGIN, MOST_PER_SIDE, what)
    if columns > _WIDEST_LONG:
        remedy = "Export fewer, or set data.orientation=long if it has one value per line."
        check_limit(name, rows - _MARGIN, MOST_PER_SIDE, what, remedy)


def check_memory(name: str, rows: int, columns: int) -> None:
    """A run holds up to four copies of its table."""
    import psutil

    needed, memory = 4 * 8 * rows * columns + 5e8, psutil.virtual_memory().total
    with suppress(OSError, ValueError):  # a container's or a batch job's own share
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_bytes()))
    if needed > memory:
        raise TooLarge(
            f"{name} has about {rows:,} × {columns:,} values. A run would need {needed / 1e9:,.1f} "
            f"GB of memory, and this machine has {memory / 1e9:,.1f} GB. Export fewer, or use a "
            "larger machine."
        )
