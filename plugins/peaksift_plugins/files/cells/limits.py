"""How large a table may be."""

from peaksift import InputError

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
