"""What each cell is: empty, a mark for missing or not detected, a word, or a number."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from peaksift_plugins.toolbox.data_keys import Decimal

# Every kind from SURE on is a number. POINT and COMMA show which decimal mark the file uses;
# `1.234` and `1,234` could have either, and hold their value as if it were the point.
EMPTY, MISSING, UNDETECTED, WORD, SURE, POINT, COMMA, EITHER_POINT, EITHER_COMMA, STARRED = range(
    10
)
# What stands in a workbook's cell whose formula was never worked out.
NO_RESULT = "formula with no value"

_PLAIN = r"^-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_WITH_POINT = _PLAIN + r"|^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$"
_WITH_COMMA = r"^-?(\d+,?\d*|,\d+)([eE][+-]?\d+)?$|^-?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$"
_GAP = "[ '’\u00a0\u2009\u202f]"
_GROUPED = rf"^-?\d{{1,3}}({_GAP}\d{{3}})+([.,]\d+)?$"
_MISSING = (
    rf"(?i)^(n[./]? ?a\.?|-?nan|null|none|missing|not (available|measured)|[-–—.?]+|{NO_RESULT}"
    r"|filtered|excluded|no data"
    r"|[+-]?inf(inity)?|<na>|#(n/a|nv|div/0!|value!|num!|ref!|null!|name\?))$"
)
_UNDETECTED = (
    r"(?i)^(n[./]? ?[dfq]\.?|not (detected|found|quantified)|undetected|no peak|oor ?<"
    r"|(<=? ?|≤ ?|below |b)?(l?lo[dq]|mdl)|bql|blq|bdl|(<=?|≤) ?[\d.,]+(e-?\d+)? ?%?)$"
)


def classify(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The kind and the value of each trimmed cell.

    >>> classify(pa.array(["1.5", "12,5 %", "n.d."]))[1].tolist()
    [1.5, 12.5, nan]
    """
    if len(text) > 10_000 and len(pc.unique(text[:1000])) < 100:
        coded = text.dictionary_encode()
        if len(coded.dictionary) < len(text) / 2:
            kinds, values = classify(coded.dictionary)
            return kinds[at := np.asarray(coded.indices)], values[at]
    length = pc.binary_length(text).to_numpy()
    kinds = np.where(length > 0, WORD, EMPTY).astype(np.uint8)
    values = np.full(len(text), np.nan)
    plain = _matches(text, _PLAIN)
    values[plain] = _floats(text.filter(plain))
    point = pc.find_substring(text, ".").to_numpy()
    kinds[plain] = np.where(point[plain] < 0, SURE, POINT)
    # Most cells end here. The rest, and those with three decimals, need both readings.
    rest = np.flatnonzero((kinds == WORD) | ((kinds == POINT) & (length - point == 4)))
    # An id such as S01 is neither a number nor a mark.
    rest = rest[~_matches(text.take(rest), r"^[A-Za-z]\D*\d")]
    if len(rest):
        kinds[rest], values[rest] = _both_readings(text.take(rest))
    overflowed = np.isinf(values)
    kinds[overflowed], values[overflowed] = WORD, np.nan
    return kinds, values


def is_doubtful(kinds: np.ndarray) -> np.ndarray:
    """Flags for the numbers that could have either decimal mark."""
    return (kinds == EITHER_POINT) | (kinds == EITHER_COMMA)


def shown_mark(kinds: np.ndarray) -> Decimal:
    """The decimal mark that these cells prove, if they prove just one."""
    # Few lines of a large table have a mark at all, since most were read as numbers at once.
    kinds = kinds[kinds.max(axis=-1, initial=0) > SURE] if kinds.ndim > 1 else kinds
    point, comma = (kinds == POINT).any(), (kinds == COMMA).any()
    return "auto" if point == comma else "point" if point else "comma"


def with_decimal_comma(kinds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Reread the cells that could have either mark."""
    values = np.where(kinds == EITHER_POINT, np.round(values.clip(-1e6, 1e6) * 1000), values)
    return np.where(kinds == EITHER_COMMA, values / 1000, values)


def _both_readings(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    kinds = np.where(_matches(text, _MISSING), MISSING, WORD).astype(np.uint8)
    kinds[_matches(text, _UNDETECTED)] = UNDETECTED
    values = np.full(len(text), np.nan)
    is_starred = np.asarray(pc.match_substring(text, "*"))
    text = pc.utf8_ltrim(pc.utf8_rtrim(text, "%* \u00a0\u202f"), "'+* ")
    text = pc.replace_substring(text, "−", "-")
    grouped = _matches(text, _GROUPED)
    if grouped.any():
        text = pc.if_else(grouped, pc.replace_substring_regex(text, _GAP, ""), text)
    point, comma = _matches(text, _WITH_POINT), _matches(text, _WITH_COMMA)
    ungrouped = pc.replace_substring(text.filter(comma), ".", "")
    values[comma] = _floats(pc.replace_substring(ungrouped, ",", "."))
    by_comma = values.copy()
    values[point] = _floats(pc.replace_substring(text.filter(point), ",", ""))
    kinds[point], kinds[comma] = POINT, COMMA
    both = point & comma
    kinds[both] = SURE
    kinds[both & (np.abs(values) < np.abs(by_comma))] = EITHER_POINT
    kinds[both & (np.abs(values) > np.abs(by_comma))] = EITHER_COMMA
    kinds[is_starred & np.isin(kinds, (SURE, POINT, COMMA))] = STARRED
    return kinds, values


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(text, pattern))


def _floats(text: pa.Array) -> np.ndarray:
    return np.asarray(pc.cast(text, pa.float64()))
