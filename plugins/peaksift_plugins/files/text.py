"""From the bytes of a text file to its text."""

import codecs
import re

from peaksift import InputError, warn

# UTF-32 first: its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A letter in UTF-8, or a whole word of accented ones: two encodings mixed, or another script.
_NOT_WESTERN = re.compile(
    rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe1-\xe9][\x80-\xbf]{2}|[\xc0-\xff]{4}"
)


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    r"""The text of a file, with `\n` for every line end. `name` is for messages.

    >>> decode("µg\r\n".encode("utf-16"), "units.txt")
    'µg\n'
    """
    marked = _marked(content)
    # UTF-8 before the named encoding: little else is valid as UTF-8, and later files may be.
    for known in [marked] if marked else ["utf-8", *filter(None, [encoding])]:
        try:
            text = content.decode(known)
            break
        except LookupError:
            raise InputError(
                f"data.encoding={encoding} is not a text encoding. Name one such as cp1250."
            ) from None
        except UnicodeDecodeError as error:
            at = error.start
    else:
        if marked or encoding:
            raise InputError(f"{name} is not valid {known} text. Save it again as CSV UTF-8.")
        text = _legacy(content, name, at)
    # DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise _not_text(name)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each digit and Latin letter.
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    return None


def _legacy(content: bytes, name: str, at: int) -> str:
    """A table has too few letters to tell code pages apart, so the commonest is taken, aloud."""
    if b"\x00" in content.rstrip(b"\x00"):
        raise _not_text(name)
    try:
        text = None if _NOT_WESTERN.search(content) else content.decode("cp1252")
    except UnicodeError:
        text = None
    if text is None:
        line = content.count(b"\n", 0, at) + 1
        raise InputError(
            f"{name} is neither UTF-8 (see line {line}) nor Western European text. Save it as CSV "
            "UTF-8, or name its code page, as in data.encoding=cp1250."
        )
    before = text[max(0, at - 12) : at].rpartition("\n")[2]
    warn(
        f"{name} is not UTF-8, and was read as cp1252. If "
        f"'{before}{text[at : at + 12].splitlines()[0]}' looks wrong, save it as CSV UTF-8 or set "
        "data.encoding."
    )
    return text


def _not_text(name: str) -> InputError:
    return InputError(f"{name} is not a text file, or is damaged. Export it again as CSV.")
