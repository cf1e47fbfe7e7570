"""From the bytes of a text file to its text, and which mark parts its cells."""

import re
from collections.abc import Sequence

from charset_normalizer import from_bytes

from peaksift import InputError, warn

_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be"]
# A table has too few letters to tell code pages apart, so only one is ever tried.
_USUAL_PAGE = "cp1252"
# How binary files begin.
_SIGNATURE = re.compile(r".{,8}[\x01-\x08]")


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    r"""The text of a file, with `\n` for every line end. `name` is for messages.

    >>> decode("µg\r\n".encode("utf-16"), "units.txt")
    'µg\n'
    """
    # DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros.
    text = content.decode(encoding_of(content, name, encoding)).lstrip("\ufeff").rstrip("\x00\x1a")
    if _SIGNATURE.match(text) or "\x00" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Export it again as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def encoding_of(content: bytes, name: str, page: str | None) -> str:
    try:
        "".encode(page or _USUAL_PAGE)
    except LookupError:
        raise InputError(
            f"data.encoding={page} is not a text encoding. Name one such as cp1250."
        ) from None
    # Names of compounds look like a mess to the library, so it is told to reject nothing for that.
    fitting = from_bytes(content, cp_isolation=[*_UNICODE, page or _USUAL_PAGE], threshold=9)
    # Little else is valid UTF-8, except UTF-16 with its zeros.
    found = max(
        fitting, key=lambda m: m.encoding == "utf_8" and b"\0" not in content[:99], default=None
    )
    if found is None:
        raise InputError(
            f"{name} is not a text file in UTF-8, UTF-16 or {page or _USUAL_PAGE}. Save it as CSV "
            "UTF-8, or name its code page, as in data.encoding=cp1250."
        )
    if page is None and found.encoding == _USUAL_PAGE:
        for shown in re.findall(r".{,12}[^\x00-\x7f].{,11}", str(found)[:1_000_000])[:1] or [""]:
            warn(
                f"{name} is not UTF-8, and was read as cp1252. If '{shown.strip()}' looks wrong, "
                "save it as CSV UTF-8 or set data.encoding."
            )
    return found.encoding


def delimiter_of(lines: Sequence[str], marks: str = "\t;,| ") -> str:
    """The mark that parts these lines most evenly; of several such, the first.

    >>> delimiter_of(["feature,standard", "Cer 32:0;O2,IS 1"])
    ','
    """
    sample = "\n".join(line.rstrip("\n") for line in lines)
    present = [mark for mark in marks if mark in sample]
    if len(present) < 2:
        return next(iter(present), marks[0])
    from clevercsv.detect_pattern import pattern_score
    from clevercsv.dialect import SimpleDialect

    return max(marks, key=lambda mark: pattern_score(sample, SimpleDialect(mark, '"', "")))
