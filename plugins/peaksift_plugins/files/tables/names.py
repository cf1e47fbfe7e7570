"""Know what labs call their columns, and tell repeated names apart."""

import re
from collections.abc import Iterable
from functools import cache

_TAG = r"( ?(id|no|nr|num|number|name|code|index))?"
# Each pattern is for a whole name, in lower case, with its punctuation turned into spaces.
_ROLES = {
    "id": rf"(sample|samples|file|data file|raw file|spectrum|lab){_TAG}|id|name|barcode",
    "subject": rf"(subject|subj|patient|pat|donor|participant|individual|person|volunteer"
    rf"|animal|mouse|rat|family|pair|twin){_TAG}|pid|usubjid|(case|study) ?(id|no|number)",
    "specimen": rf"(specimen|biopsy|biosample){_TAG}",
    "replicate": rf"(technical |tech |biological )?(replicate|rep|repeat|duplicate){_TAG}",
    "batch": rf"(batch|plate|chip|lot|site|centre|center|cohort|gel){_TAG}",
    "order": rf"((run|injection|inj|acquisition) ?(order|sequence)?|order|sequence|seq){_TAG}",
    "other": r"idx|index|no|nr|number|row( ?(id|no|number))?|unnamed \d+|well|vial|position"
    r"|visit|time ?point|date|.* (id|date)",
    "outcome": r"(class|group|label|diagnosis|outcome|status|condition|disease|phenotype|tissue"
    r"|target|response|treatment|case|y)(es|s)?",
    "clinical": r"age|sex|gender|bmi|weight|height|stage|grade|smoker|smoking",
    "feature": rf"(row )?(feature|glycan|lipid|metabolite|compound|peak|analyte|protein|peptide"
    rf"|gene|variable|molecule|component|structure|m ?z|mass)s?{_TAG}",
    "about feature": r"(row |average )?(m ?z|mass|rt|retention time)( min)?|charge|ccs",
    "value": r"(peak )?(value|area|intensity|abundance|concentration|conc|amount|height|signal)",
    "summary": r"totals?|sum|mean|average|median|sd|stdev|std|cv|min|max",
}
_PUNCTUATION = re.compile(r"[\W_]+")
BOOKKEEPING = ("id", "subject", "specimen", "replicate", "batch", "order", "other")


def is_named(name: str, *roles: str) -> bool:
    """Whether a column's name suggests one of these roles.

    >>> is_named("Patient_ID", "subject"), is_named("GP4", *BOOKKEEPING)
    (True, False)
    """
    return bool(_pattern(roles).fullmatch(_PUNCTUATION.sub(" ", name).strip().lower()))


@cache
def _pattern(roles: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(_ROLES[role] for role in roles))


def told_apart(names: Iterable[str]) -> list[str]:
    """Number the repeats of a name.

    >>> told_apart(["a", "b", "a"])
    ['a', 'b', 'a (2)']
    """
    names = list(names)
    taken, counts, unique = set(names), dict.fromkeys(names, 0), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        unique.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return unique
