"""Fonts for the letters that the figures' own font lacks, such as Chinese ones."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

# Up to here are Latin, Greek and Cyrillic, which matplotlib's own font has.
_FIRST_FOREIGN = 0x500


def fonts_for(text: str) -> dict[str, str | None]:
    """For each letter that needs another font: the family of an installed one, if there is any."""
    letters = sorted(letter for letter in set(text) if ord(letter) >= _FIRST_FOREIGN)
    found = {letter: _family_with(letter) for letter in letters if letter.isalpha()}
    return {letter: family for letter, family in found.items() if family != "DejaVu Sans"}


def without_a_font(names: Iterable[str]) -> list[str]:
    return [name for name in names if not name.isascii() and None in fonts_for(name).values()]


@cache
def _family_with(letter: str) -> str | None:
    from matplotlib import font_manager  # slow to import

    for font in _fonts():
        if font.get_char_index(ord(letter)):
            font_manager.fontManager.addfont(font.fname)
            return str(font.family_name)
    return None


@cache
def _fonts() -> list[Any]:
    from matplotlib import font_manager, ft2font

    files = sorted(font_manager.findSystemFonts(), key=lambda f: ("Sans" not in f, "Bold" in f, f))
    found = []
    for file in [font_manager.findfont("DejaVu Sans"), *files]:
        with suppress(OSError, RuntimeError):
            font = ft2font.FT2Font(str(file))
            # The last resort has a box for every letter.
            if font.scalable and "Last" not in font.family_name:
                found.append(font)
    return found
