"""How large a table may be."""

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
