"""The one rule for which labels mean a QC or a blank."""

import re

from peaksift_plugins.toolbox.spelling import folded

# The first that fits decides, so a 'QC blank' is a blank.
_RULES = [
    ("blank", re.compile(r"(?i)(blanks?|(?<![a-z])[a-z]?blk)(?![a-z])")),
    ("qc", re.compile(r"(?i)(?<![a-z])([a-z]?|pool(ed)?)qcs?(?![a-z])")),
    ("qc", re.compile(r"(?i)(?<![a-z])(pool(ed)?s?|quality.control)(?![a-z])")),
]


def control_kind(label: str) -> str | None:
    """
    >>> control_kind("Solvent_Blank"), control_kind("Pool_1"), control_kind("control")
    ('blank', 'qc', None)
    """
    label = folded(label)
    return next((kind for kind, rule in _RULES if rule.search(label)), None)


def control_word(sample: str) -> str | None:
    """The word that marks an id, from its start, as `data.qc` and `data.blank` look for it.

    >>> control_word("day1_SolventBlank02")
    'SolventBlank'
    """
    for _, rule in _RULES:
        if match := rule.search(sample):
            return re.split(r"[\W_]", sample[: match.start()])[-1] + match[0]
    return None
