"""Know what labs call their columns."""

import re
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
    "time of the run": r"(acquisition|acquired|acq|injection|inj|run|analysis|measurement)"
    r"( ?(date|time|stamp|and|at|on))+|acquired|date ?time|time ?stamp",
    "other": r"idx|index|no|nr|number|row( ?(id|no|number))?|unnamed \d+|well|vial|position"
    r"|visit|time ?point|date|.* (id|date|identifier|identification)|.*bar ?code.*"
    rf"|(accession|lims|mrn|tube|rack|box|kit|aliquot|record|serial|hospital|registration){_TAG}",
    "outcome": r"(class|group|label|diagnosis|outcome|status|condition|disease|phenotype|tissue"
    r"|target|response|treatment|case)(es|s)?|y",
    "clinical": r"age|sex|gender|bmi|weight|height|stage|grade|smoker|smoking",
    "patient data": r"(\w+ )?(age|bmi)( (at|in|of|on) .*| years?| yrs?| y| kg m2)?|.*\bscores?"
    r"|(body |birth )?(weight|height)( kg| g| cm| m)?"
    r"|(tumou?r|clinical|disease|[tnm]) (stage|grade|size)"
    r"|(.* )?(mmse|moca|gleason|ecog|edss|updrs|apoe4|years|months|days|duration|survival"
    r"|follow ?up|blood pressure|systolic|diastolic|education|smoking|pack years)( .*)?",
    "sample type": r"(sample|file|injection|qc|analysis) ?(type|kind)|(.* )?sample type|type",
    "feature": rf"(row )?(feature|glycan|lipid|metabolite|compound|peak|analyte|protein|peptide"
    rf"|gene|variable|molecule|component|structure|m ?z|mass)s?{_TAG}",
    "about feature": r"(row |average )?(m ?z|mass|rt|retention time)( min)?|charge|ccs",
    "position": r"(row |average |avg |mean |base |calc |exact |precursor |product |quant "
    r"|reference |monoisotopic |neutral )?"
    r"(m ?z|mass|pepmass|calcmass|basert|rt|ri|ret(ention)? ?(time|index)|molecular weight|mw"
    r"|(exp )?mass to charge|chemical shift)"
    r" ?(med|min|max|mean|apex|minutes|in minutes|s|sec|seconds|da|meas|calc)?",
    "description": r"n ?peaks|(max|min|mean|average|total) ?(intensity|area|abundance)|area max"
    r"|(s n|snr|signal to noise)( average)?|fill|(delta ?)?(mass |mz )?(error )?ppm"
    r"|smiles|inchi|(precursor |product )?charge|row .*|adducts?( type)?"
    r"|(molecular |chemical )?formula|isotopes?|pcgroup|(alignment|comp|chemical|uniprot) ?id"
    r"|(.* )?(score|sort ?order|dot product|p ?value|q ?value|fold ?change)|pubchem|hmdb|kegg|cas"
    r"|fraction|(exact|monoisotopic) mass .*|l?lo[dq]( calc.*)?|uloq|missing data freq",
    "value": r"(peak )?(value|area|intensity|abundance|concentration|conc|amount|height|signal)",
    "summary": r"totals?|sum|mean|average|median|sd|stdev|std|cv|min|max",
}
# Each pattern is for any one word of a name.
_WORDS = {
    "outcome": r"class|group|diagnosis|dx|outcome|status|condition|disease|phenotype|treatment"
    r"|genotype|factor",
    "technical": r"wells?|plates?|batch|dates?|position|barcode|id|run"
    r"|injection|instrument|operator"
    r"|method|protocol|polarity|column|files?|filename|path|volume|dilution|amount|units?|notes?"
    r"|comments?|remarks?|qc|warning|flag|check|project|scanner|slide|subarray|box|lot|version"
    r"|identification|annotation|confidence|msi|total|acquisition|measurement|ref|accession|op"
    r"|replicate|order",
}
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_PUNCTUATION = re.compile(r"[\W_]+")
BOOKKEEPING = ("id", "subject", "specimen", "replicate", "batch", "order", "other")


def is_named(name: str, *roles: str) -> bool:
    """Whether a column's name suggests one of these roles.

    >>> is_named("Patient_ID", "subject"), is_named("GP4", *BOOKKEEPING)
    (True, False)
    """
    return bool(_pattern(roles).fullmatch(_PUNCTUATION.sub(" ", name).strip().lower()))


def has_word(name: str, role: str) -> bool:
    """
    >>> has_word("Biological_Group", "outcome"), has_word("PlatePosition", "technical")
    (True, True)
    """
    words = _PUNCTUATION.split(_CAMEL.sub(" ", name).lower())
    return any(re.fullmatch(_WORDS[role], word) for word in words)


@cache
def _pattern(roles: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(_ROLES[role] for role in roles))
