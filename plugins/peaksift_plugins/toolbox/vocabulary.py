"""What labs and programs call their columns and rows, in several languages."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from unicodedata import normalize

from peaksift import InputError, name_list, suggest
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.spelling import folded, without_extension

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
    "file": r"(\w )?((data|raw) ?)?file( ?name)?|run( name)?",
    "sample": rf"(samples?|injection|probe|echantillon|muestra){_TAG}",
    "experiment": r"replicate( name)?|experiment",
    "row number": r"|#|idx|index|no?|nr|number|row( ?(id|no|number))?|unnamed \d+|x|s ?no",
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
    r"|(.* )?(mmse|mmst|moca|gleason|ecog|edss|updrs|apoe4|years|months|days|time|duration"
    r"|survival|follow ?up|blood pressure|systolic|diastolic|education|smoking|pack years|jahre"
    r"|anos|ans|body mass index|waist|whr|hba1c|homa ir|fev1|fvc|nihss|karnofsky|das28|adas"
    r"|heart rate|ethnicity|race)( .*)?",
    "routine test": r"[sd]bp|ast|alt|alk?p|ggt|[td] ?bili?|inr|wbc|rbc|plt|hgb|hct|esr|bun"
    r"|eg?fr ml.*",
    "routine analyte": r"glucose|creatinine|albumin|bilirubin|crp|egfr|(total )?cholesterol"
    r"|[hl]dl( c)?|triglycerides|insulin|h[a]?emoglobin|platelets",
    "sample type": r"(sample|file|injection|qc|analysis) ?(type|kind)|(.* )?sample type|type",
    "injection": r"(study )?sample|unknown|analyte|subject",
    "standard": r"(standard|std|cal(ibrat\w+)?)( l?\d+)?",
    "feature": rf"(row )?(feature|glycan|lipid|metabolite|compound|peak|analyte|protein|peptide"
    rf"|gene|variable|molecule|component|structure|m ?z|mass)s?{_TAG}",
    # `Protein` and `Mass` may head a measurement. These never do.
    "no amount": rf"(feature|metabolite|compound|analyte){_TAG}",
    "registry": r"(olink|seq|feature|compound)? ?id|(hmdb|kegg|chebi|uniprot)( ?id)?|inchi ?key",
    "mz": r"(row |average |med ?)?m ?z(med)?",
    "rt": r"(row |average |med ?)?(rt|retention time)( min(utes)?)?",
    "unit": r"units?",
    "protein ids": r"((pg|majority|leading|master) )?"
    r"(proteins?( ?(groups?|ids?|accessions?))?|accessions?)",
    "decoy": r"(eg |c )?((is ?)?decoy|reverse)",
    "contaminant": r"(c )?(potential |is )?contaminant",
    "only by site": r"(c )?only identified by site",
    "confidence": r"protein fdr confidence( combined)?",
    "identification q": r"(pg|eg|(global|lib)( pg)?) q ?value|exp q value( combined)?",
    "description": r"(delta ?)?(mass |mz )?(error )?ppm|fill|smiles|inchi( ?key)?|row .*|pcgroup"
    r"|(alignment|comp|chemical|uni ?prot|olink|seq) ?id|uni ?prot|(.* )?(sort ?order|dot product)"
    r"|pubchem|hmdb|kegg|chebi|cas|fraction|l?lo[dq]( calc.*)?|uloq|missing data freq|success"
    r"|ref ?int .*",
    "summary": r"(grand )?totals?|sum|mean|average|median|sd|stdev|std|cv|min|max|p|q|pep",
    "total": r"(grand |sub ?)?totals?|sum|gesamt|(total|sum) (of|from) .+"
    r"|(summe|somme|suma)( .+)?",
}
_AMOUNT = r"abundances?|abundancia|abondance|quantity"
# The measurements, the best first.
_MEASURES = (
    r"(max)?lfq",
    rf"norm\w* ({_AMOUNT})|({_AMOUNT}) norm\w*|pg norm\w*",
    r"areas?|flaeche|flache|aires?|surface",
    r"intensit(y|ies|aet|at|e|a)|intensidad",
    rf"{_AMOUNT}|^value$",
    r"height|hoehe|hohe|hauteur|altura",
    r"conc|concentration|konzentration|amount",
    r"response|resp|signal|ibaq|npx|rfu|(?<!\b[pq] )value|precursor norm\w*",
)
# Each pattern is for words anywhere in a name, as `words` gives them.
_WORDS = {
    "outcome": r"class|group|diagnosis|dx|outcome|status|condition|disease|phenotype|treatment"
    r"|genotype|factor|health",
    "technical": r"wells?|plates?|batch|dates?|position|barcode|id|run"
    r"|injection|instrument|operator"
    r"|method|protocol|polarity|column|files?|filename|path|volume|dilution|amount|units?|notes?"
    r"|comments?|remarks?|qc|warning|flag|check|project|scanner|slide|subarray|box|lot|version"
    r"|identification|annotation|confidence|msi|total|acquisition|measurement|ref|accession|op"
    r"|replicate|order",
    "feature": r"proteins?|peptides?|genes?|compounds?|analytes?|components?|molecules?"
    r"|metabolites?|lipids?|glycans?|features?|precursor|sequence|accessions?|formula|adducts?"
    r"|assay|transition|composition|structures?|(bio)?chemical|verbindung|substanz|compose|compuesto",
    "name": r"names?",
    "ion": r"adducts?|formula",
    "measure": "|".join(_MEASURES),
    "modifier": r"peak|raw|norm|normali[sz]ed|total|unique|razor|max|reporter|corrected|not|scaled"
    r"|final|calc|calculated|pg|pep|eg|fg|ms[12]|log|log2|log10|is|istd|spectral|precursor|reference",
    "derived": r"log\d*|is|istd|std|ref|scaled|relative|predicted",
    "place": r"mz(med|min|max)?|mass|masse|masa|massa|pepmass|rt(med|min|max)?|irt|ri|retention\w*"
    r"|ret time|ccs|mobility|molecular weight|chemical shift",
    "statistic": r"mean|average|avg|median|sum|summed|combined|grouped|mittelwert|moyenne|media|sd"
    r"|stdev|stddev|sem|cv|rsd|variability|fold|fc|logfc|log2 ?fc|ratios?|[pq] ?value|pval|padj|fdr"
    r"|tstat|anova",
    "quality": r"sn|snr|fwhm|ppm|[pq] ?value|accuracy|charges?",
    "tally": r"noise|width|counts?|c?scores?|coverage|background|rank|prob(ability)?|peptides|psms?"
    r"|identifications?|n?peaks|error|dev|deviation|diff|quality|gute|length|mw|similarity|purity"
    r"|asymmetry|tailing|number|isotopes?|min|maximum|minimum|evidence|annotation",
    "total": r"totals?|sum|summe|gesamt",
}
_NO_MEASURE = ("place", "statistic", "quality", "tally")
_SHORTHAND = {"m/z": " mz ", "m.z": " mz ", "s/n": " sn ", "ibaq": " ibaq "}
# m/z with a time, a lipid, a glycan's composition, a registry's id, a numbered peak or a chemical.
_FEATURE_NAME = re.compile(
    r"M\d+(\.\d+)?T\d+.*|.*\d\.\d+[_@/]+\d+\.\d+.*|[A-Za-z-]+[ (][A-Za-z-]*\d\d?:\d.*"
    r"|H\d+N\d+\w*|(sp|tr)\|.*|HMDB\d+|OID\d+|seq\.\d.*|ENS[A-Z]+\d+"
    r"|([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})(;.*)?"
    r"|(?i:feature|peak|pk|gp|f|mz)[ _]?\d.*|(?i:.*[a-z]{2}(ine|ose|ate|ol|ide| acid)\b.*)"
)
_SAMPLE_NAME = re.compile(r"(?i)(sample|patient|subject|case|control|ctrl|s)[ _-]?\d.*")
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


@lru_cache(1 << 16)
def plain_name(name: str) -> str:
    """In lower case, without accents, and with spaces for its punctuation.

    >>> plain_name("Âge_(années)")
    'age annees'
    """
    if not name.isascii():
        name = normalize("NFC", _ACCENTS.sub("", normalize("NFKD", name)))
    return _PUNCTUATION.sub(" ", name).strip().casefold()


@lru_cache(1 << 16)
def words(name: str) -> str:
    """
    >>> words("medMz"), words("Fläche [S/N]")
    ('med mz', 'flache sn')
    """
    name = re.sub(r"(?i)\bm[/.]z|s/n|ibaq", lambda found: _SHORTHAND[found[0].lower()], name)
    return plain_name(_CAMEL.sub(" ", name))


def has_word(name: str, *roles: str) -> bool:
    """
    >>> has_word("Biological_Group", "outcome"), has_word("PlatePosition", "technical")
    (True, True)
    """
    return bool(_word_pattern(roles).search(words(name)))


def description_in(title: str) -> str | None:
    """Which of `id`, `mz` and `rt` a column of this title holds.

    >>> description_in("RT [min]"), description_in("RT [s]")
    ('rt', None)
    """
    roles = {"id": "registry", "mz": "mz", "rt": "rt"}
    return next((key for key, role in roles.items() if is_named(title, role)), None)


def is_annotation(title: str) -> bool:
    """Whether it names a place, a score or a statistic."""
    return has_word(title, *_NO_MEASURE) or is_named(title, "summary", "description")


def is_quantity(title: str) -> bool:
    """Whether every word of it is a program's."""
    parts = words(title).split()
    return bool(parts) and all(
        has_word(part, "modifier", "measure", *_NO_MEASURE) for part in parts
    )


def rank_of(title: str) -> tuple[int, ...] | None:
    """The lowest is the measurement to take; None is no measurement.

    >>> rank_of("Area") < rank_of("IS Area") and rank_of("Abundances Count") is None
    True
    """
    if not has_word(title, "measure") or has_word(title, *_NO_MEASURE):
        return None
    text = words(title)
    rank = next(k for k, pattern in enumerate(_MEASURES) if re.search(rf"\b({pattern})\b", text))
    # A report that has both is about its proteins, and not their fragments.
    is_of_proteins = text.startswith(("pg ", "protein "))
    return has_word(title, "derived"), not is_of_proteins, rank, len(text.split())


def of_one_peak(titles: Sequence[str]) -> list[str]:
    """A bare `Area` beside a bare `RT`: each line is then one peak of one injection."""
    areas = [
        title for title in titles if title.isalpha() and rank_of(title) and words(title) != "value"
    ]
    others = [title for title in titles if areas and is_technical(title)]
    return areas + others if others else []


def is_technical(title: str) -> bool:
    """Whether it names only what no lab would take as a marker. A mouse has a mass too."""
    is_bare = is_quantity(title) or words(title) in ("ret time", "retention time")
    return has_word(title, "place", "quality") and is_bare and words(title) != "mass"


def like_features(names: Sequence[str]) -> float:
    """From 1 for names that all look like features', to -1 for samples'."""

    def vote(name: str) -> int:
        if _FEATURE_NAME.fullmatch(name):
            return 1
        is_file = without_extension(name) != name
        return -bool(is_file or _SAMPLE_NAME.fullmatch(name) or control_kind(name))

    return sum(map(vote, names[:200])) / max(len(names[:200]), 1)


def best_first(quantities: Sequence[str]) -> list[str]:
    return sorted(quantities, key=lambda title: rank_of(title) or (9,))


def chosen_quantity(quantities: Sequence[str], wanted: str | None, file: str) -> str:
    """That which `data.value` names, in full or by a part that fits one; or else the first."""
    if wanted is None:
        return quantities[0]
    exact = [title for title in quantities if folded(title) == folded(wanted)]
    exact += [title for title in quantities if words(title) == words(wanted)]
    fitting = exact[:1] or [title for title in quantities if folded(wanted) in folded(title)]
    if len(fitting) != 1:
        choice = f"Choose from {name_list(fitting, most=20)}."
        raise InputError(
            f"data.value={wanted} fits {len(fitting)} quantities of {file}. "
            + (choice if fitting else suggest(wanted, quantities))
        )
    return fitting[0]


@cache
def _pattern(roles: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(_ROLES[role] for role in roles))


@cache
def _word_pattern(roles: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(rf"\b({'|'.join(_WORDS[role] for role in roles)})\b")
