"""What each cell is: empty, a mark for missing or not detected, a word, or a number."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Decimal = Literal["auto", "point", "comma"]

# Every kind from SURE on is a number. POINT and COMMA show which decimal mark the file uses;
# `1.234` and `1,234` could have either, and hold their value as if it were the point.
EMPTY, MISSING, UNDETECTED, WORD, SURE, POINT, COMMA, EITHER_POINT, EITHER_COMMA = range(9)

_PLAIN = r"^-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_WITH_POINT = _PLAIN + r"|^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$"
_WITH_COMMA = r"^-?(\d+,?\d*|,\d+)([eE][+-]?\d+)?$|^-?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$"
_GAP = "[ '’\u00a0\u2009\u202f]"
_GROUPED = rf"^-?\d{{1,3}}({_GAP}\d{{3}})+([.,]\d+)?$"
_MISSING = (
    r"(?i)^(n[./]? ?a\.?|-?nan|null|none|missing|not available|[-–—.?]+"
    r"|[+-]?inf(inity)?|<na>|#(n/a|nv|div/0!|value!|num!|ref!|null!|name\?))$"
)
_UNDETECTED = (
    r"(?i)^(n[./]? ?[dfq]\.?|not (detected|found|quantified)|undetected|no peak"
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
    if len(rest):
        kinds[rest], values[rest] = _both_readings(text.take(rest))
    overflowed = np.isinf(values)
    kinds[overflowed], values[overflowed] = WORD, np.nan
    return kinds, values


def shown_mark(kinds: np.ndarray) -> Decimal:
    """The decimal mark that these cells prove, if they prove just one."""
    point, comma = (kinds == POINT).any(), (kinds == COMMA).any()
    return "auto" if point == comma else "point" if point else "comma"


def with_decimal_comma(kinds: np.ndarray, values: np.ndarray) -> None:
    """Reread, in place, the cells that could have either mark."""
    values[kinds == EITHER_POINT] = np.round(values[kinds == EITHER_POINT] * 1000)
    values[kinds == EITHER_COMMA] /= 1000


def _both_readings(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    kinds = np.where(_matches(text, _MISSING), MISSING, WORD).astype(np.uint8)
    kinds[_matches(text, _UNDETECTED)] = UNDETECTED
    values = np.full(len(text), np.nan)
    text = pc.utf8_ltrim(pc.utf8_rtrim(text, "% \u00a0\u202f"), "'+")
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
    return kinds, values


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(text, pattern))


def _floats(text: pa.Array) -> np.ndarray:
    return np.asarray(pc.cast(text, pa.float64()))
