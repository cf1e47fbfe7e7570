"""How labs name their internal standards."""

import re

_MARK = re.compile(r"\b(?i:istd|int(ernal)?\.? ?st(andar)?d)\b|[(\[_ ]IS[)\]]?$|^IS[_ ]")
# Deuterium, as in `PC 33:1 d7` or `LPC 18:1(d7)`. In `Cer d18:1/16:0`, d18 is a sphingoid base.
_LABELLED = re.compile(r"(?<=[\s(_-])[dD]\d{1,2}(?=$|[\s)\]_])(?!_\d+:)")


def is_standard(name: str) -> bool:
    """
    >>> [is_standard(n) for n in ("SM 30:1 (ISTD)", "LPC 18:1(d7)", "Cer d18:1/16:0", "Vitamin D3")]
    [True, True, False, False]
    """
    words = name.replace("_", " ")
    return bool(_MARK.search(words) or (re.search(r"\d:\d", name) and _LABELLED.search(name)))
