"""The one rule for which labels mean a QC or a blank."""

import re

from peaksift_plugins.toolbox.spelling import folded

# The column in which an export says why a sample is neither a subject's nor a control; and the
# reasons, as they follow "3 samples" in a warning.
SET_ASIDE = "set aside"
STANDARD, FAILED = "for calibration", "that failed the lab's quality control"
# The first that fits decides, so a 'QC blank' is a blank.
_RULES = [
    ("blank", re.compile(r"(?i)(blanks?|leerwert|空白|(?<![a-z])[a-z]?blk)(?![a-z])")),
    ("qc", re.compile(r"(?i)(?<![a-z])([a-z]?|pool(ed)?)qcs?(?![a-z])")),
    ("qc", re.compile(r"(?i)(?<![a-z])(pool(ed)?s?|quality.control)(?![a-z])")),
    ("qc", re.compile(r"(?i)qualit\w+kontrolle|contr\w+.(de.|di.)?(qual|cal)i\w+|质控")),
]
_QUALIFIER = re.compile(r"solvent|process|extraction|method|reagent|samples?|[\W\d_]")


def control_kind(label: str) -> str | None:
    """
    >>> control_kind("Solvent_Blank"), control_kind("Pool_1"), control_kind("control")
    ('blank', 'qc', None)
    """
    label = folded(label)
    return next((kind for kind, rule in _RULES if rule.search(label)), None)


def may_be_a_group(label: str) -> bool:
    """Whether a QC's or a blank's label says more than that, as a study's group would.

    >>> may_be_a_group("Blank control"), may_be_a_group("Solvent blank 2"), may_be_a_group("Model")
    (True, False, False)
    """
    rest = folded(label)
    for _, rule in _RULES:
        rest = rule.sub(" ", rest)
    return control_kind(label) is not None and bool(_QUALIFIER.sub("", rest))


def control_word(sample: str) -> str | None:
    """The word that marks an id, from its start, as `data.qc` and `data.blank` look for it.

    >>> control_word("day1_SolventBlank02")
    'SolventBlank'
    """
    for _, rule in _RULES:
        if match := rule.search(sample):
            return re.split(r"[\W_]", sample[: match.start()])[-1] + match[0]
    return None
