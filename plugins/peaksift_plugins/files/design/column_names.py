"""Know what labs call their columns."""

import re
from functools import cache
from unicodedata import normalize

_TAG = r"( ?(id|no|nr|num|number|name|code|index|identifier|nummer|numero|编号|番号|号))?"
# As in `ID paciente`, `N° du patient` and `study subject`.
_OF = (
    r"((id|no?|nr|num|numero|code|codigo|codice|номер)( (de|du|del|do|da|di|of))? "
    r"|id|(study|unique|anon\w*|pseudo\w*) )?"
)
_PERSON = (
    r"subject|subj|patient(en|in)?|pat|pt|donor|participante?|individual|indiv|person(ne|a)?"
    r"|volunteer|animal|mouse|rat|proband(en|in)?|teilnehmer|spender|tier|maus|sujet|individuo?"
    r"|donneur|souris|paciente|sujeto|sujeito|donante|doador|paziente|soggetto|donatore|deelnemer"
    r"|proefpersoon|pacjent|hasta|пациент|患者|病人|受试者|被験者"
)
_SET = (
    r"(match(ed|ing)? ?|case ?(control )?|risk ?|twin ?)(set|pair|group|strat(um|a))|match(ed|ing)?"
    r"|family|household|litter|pair(ing)?|twin|stratum|set ?(?=id|n)|paar|familie|paire|famille"
    r"|par|pareja|familia|coppia|famiglia|配对"
)
_AGE = r"age|alter|edad|eta|idade|leeftijd|wiek|alder|возраст|年龄|年齢"
_SEX = r"sex|gender|geschlecht|sexe|sexo|sesso|genero|geslacht|kjønn|płec|пол|性别|性別"
# Each pattern is for a whole name, as `plain_name` gives it.
_ROLES = {
    "id": rf"(sample|samples|file|data file|raw file|spectrum|lab){_TAG}|id|name|barcode",
    "subject": rf"{_OF}({_PERSON}|{_SET}){_TAG}|pid|eid|usubjid|(case|study) ?(id|no|number)",
    "matched set": rf"{_OF}({_SET}){_TAG}",
    "specimen": rf"{_OF}(specimen|biopsy|biosample){_TAG}",
    "replicate": rf"(technical |tech |biological )?(replicate|rep|repeat|duplicate){_TAG}",
    "batch": rf"(?!.*\b(wells?|position|row|col(umn)?|order|in|on)\b)(.* )?(batch|plate){_TAG}"
    rf"|{_OF}(chip|lot|gel|plex|tmt ?(set|plex)|platte|messreihe|messtag|serie|placa"
    rf"|lote|tanda|piastra|lotto|plaat|płytka|partia|партия|планшет|批次|板|バッチ|プレート){_TAG}"
    rf"|(run|analysis|assay|measurement|extraction|prep\w*) ?(day|session){_TAG}",
    "site": rf"(.* )?(site|cent(re|er)|hospital|clinic|institution){_TAG}|{_OF}(cohort|zentrum"
    r"|studienzentrum|standort|klinik|krankenhaus|kohorte|hopital|cohorte|centro|sitio|sede"
    rf"|ospedale|centrum|ziekenhuis|osrodek|центр|中心|医院|施設){_TAG}",
    "order": r"((run|injection|inj|acquisition|acq|analysis|analytical|measurement|ms) ?"
    rf"(order|sequence|seq)|run|injection|inj|acquisition|order|sequence|seq){_TAG}"
    r"|(order|ordre|orden|ordem|ordine)( (of|d|de|di))? (inje|inye|inie|acqui|anal|run|passage)\w*"
    r"|ordre|orden|ordem|ordine|\w*(reihenfolge|volgorde)|injektion\w*|(进样)?顺序|測定順",
    "time of the run": r"(acquisition|acquired|acq|injection|inj|run|analysis|measurement)"
    r"( ?(date|time|stamp|and|at|on))+|acquired|date ?time|time ?stamp|mess(datum|zeit\w*)",
    "visit": r"(.* )?(visite?|time ?point|week|month|besuch|zeitpunkt|visita)( .*)?",
    "sex": rf"(\w+ )?({_SEX})( .*)?|(is )?(fe)?male",
    "other": r"idx|index|no|nr|number|row( ?(id|no|number))?|unnamed \d+|well|vial|position"
    r"|visit|time ?point|date|.* (id|date|identifier|identification)|.*bar ?code.*"
    rf"|(accession|lims|mrn|tube|rack|box|kit|aliquot|record|serial|hospital|registration){_TAG}",
    "outcome": r"(class|group|label|diagnosis|outcome|status|condition|disease|phenotype|tissue"
    r"|target|response|treatment|case)(es|s)?|y",
    "clinical": rf"{_AGE}|{_SEX}|bmi|weight|height|stage|grade|smoker|smoking",
    "patient data": rf"(\w+ )?({_AGE}|bmi|imc)( (at|in|of|on) .*| years?| yrs?| y| kg m2)?"
    r"|.+ scores?|(body |birth )?(weight|height|gewicht|grosse|poids|taille|peso|altura|talla)"
    r"( kg| g| cm| m)?|(tumou?r|clinical|disease|[tnm]) (stage|grade|size)|体重|身高|身長"
    r"|(.* )?(mmse|mmst|moca|gleason|ecog|edss|updrs|apoe4|years|months|days|duration|survival"
    r"|follow ?up|blood pressure|systolic|diastolic|education|smoking|pack years|jahre|anos|ans"
    r"|body mass index|waist|whr|hba1c|homa ir|fev1|fvc|nihss|karnofsky|das28|adas|heart rate"
    r"|ethnicity|race)( .*)?",
    "routine test": r"[sd]bp|ast|alt|alk?p|ggt|[td] ?bili?|inr|wbc|rbc|plt|hgb|hct|esr|bun"
    r"|eg?fr ml.*",
    "routine analyte": r"glucose|creatinine|albumin|bilirubin|crp|egfr|(total )?cholesterol"
    r"|[hl]dl( c)?|triglycerides|insulin|h[a]?emoglobin|platelets",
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
    r"|genotype|factor|health",
    "technical": r"wells?|plates?|batch|dates?|position|barcode|id|run"
    r"|injection|instrument|operator"
    r"|method|protocol|polarity|column|files?|filename|path|volume|dilution|amount|units?|notes?"
    r"|comments?|remarks?|qc|warning|flag|check|project|scanner|slide|subarray|box|lot|version"
    r"|identification|annotation|confidence|msi|total|acquisition|measurement|ref|accession|op"
    r"|replicate|order",
}
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ACCENTS = re.compile("[\u0300-\u036f]")
_PUNCTUATION = re.compile(r"[\W_]+")
BOOKKEEPING = ("id", "subject", "specimen", "replicate", "batch", "site", "order", "other")


def is_named(name: str, *roles: str) -> bool:
    """Whether a column's name suggests one of these roles.

    >>> is_named("Patient_ID", "subject"), is_named("GP4", *BOOKKEEPING)
    (True, False)
    """
    return bool(_pattern(roles).fullmatch(plain_name(name)))


def plain_name(name: str) -> str:
    """In lower case, without accents, and with spaces for its punctuation.

    >>> plain_name("Âge_(années)")
    'age annees'
    """
    if not name.isascii():
        name = normalize("NFC", _ACCENTS.sub("", normalize("NFKD", name)))
    return _PUNCTUATION.sub(" ", name).strip().casefold()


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
