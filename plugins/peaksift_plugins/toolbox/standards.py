"""How labs name their internal standards."""

import re

from peaksift_plugins.toolbox.lipid_names import with_colons

_MARK = re.compile(r"\b(?i:istd|int(ernal)?\.? ?st(andar)?d)\b|[(\[_ ]IS[)\]]?$|^IS[_ ]")
# Deuterium, as in `PC 33:1 d7` or `LPC 18:1(d7)`. In `Cer d18:1/16:0`, d18 is a sphingoid base.
_LABELLED = re.compile(r"(?<=[\s(_-])[dD]\d{1,2}(?=$|[\s)\]_])(?!_\d+:)")
_ANY_MARK = re.compile(
    r"(?<![A-Za-z0-9])(?:(?i:istd|int(?:ernal)?\.?[ _]?st(?:andar)?d)|IS)(?![A-Za-z0-9])"
    r"|-?(?<=[\s(_-])d\d{1,2}(?![\d:])|-D\d{1,2}(?![\d:])|(?<=\d )D\d{1,2}(?![\d:])"
)


def is_standard(name: str) -> bool:
    """
    >>> [is_standard(n) for n in ("SM 30:1 (ISTD)", "LPC 18:1(d7)", "Cer d18:1/16:0", "Vitamin D3")]
    [True, True, False, False]
    """
    words = with_colons(name).replace("_", " ")
    return bool(_MARK.search(words) or is_labelled(name))


def is_labelled(name: str) -> bool:
    """Whether the name is that of a deuterated lipid."""
    name = with_colons(name)
    return bool(re.search(r"\d:\d", name) and _LABELLED.search(name))


def without_marks(name: str) -> str:
    """The compound that a standard is, or is a labelled form of.

    >>> [without_marks(n) for n in ("TG 48:1 d7 [SIM] (ISTD)", "IS_Alanine-d4", "Vitamin D3")]
    ['TG 48:1 [SIM]', 'Alanine', 'Vitamin D3']
    """
    if not is_standard(name):
        return name
    bare = re.sub(r"\(\s*\)|\[\s*\]", " ", _ANY_MARK.sub("", with_colons(name)))
    return " ".join(bare.split()).strip(" _-")
