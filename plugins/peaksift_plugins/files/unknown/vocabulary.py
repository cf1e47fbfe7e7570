"""What programs call their quantities, in the languages of their exports."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from peaksift import InputError, name_list, suggest
from peaksift_plugins.toolbox.spelling import folded

_AREA = r"areas?|flaeche|flache|aires?|surface"
_INTENSITY = r"intensit(y|ies|aet|at|e|a)|intensidad"
_ABUNDANCE = r"abundances?|abundancia|abondance|quantity"
# The measurements, the best first. Each pattern is searched for in a title's words.
_MEASURES = [
    re.compile(rf"\b({pattern})\b")
    for pattern in (
        r"(max)?lfq",
        rf"norm\w* ({_ABUNDANCE})|({_ABUNDANCE}) norm\w*|pg norm\w*",
        _AREA,
        _INTENSITY,
        rf"{_ABUNDANCE}|^value$",
        r"height|hoehe|hohe|hauteur|altura",
        r"conc|concentration|konzentration|amount",
        r"response|resp|signal|ibaq|npx|rfu|(?<!\b[pq] )value|precursor norm\w*",
    )
]
_MODIFIERS = re.compile(
    r"peak|raw|norm|normali[sz]ed|total|unique|razor|max|reporter|corrected|not|scaled|final"
    r"|calc|calculated|pg|pep|eg|fg|ms[12]|log|log2|log10|is|istd|spectral|precursor"
)
_PLACES = (
    r"mz(med|min|max)?|mass|masse|masa|massa|pepmass|rt(med|min|max)?|irt|ri|retention\w*|ret time"
    r"|ccs|mobility"
)
_STATISTICS = (
    r"mean|average|avg|median|sum|summed|combined|grouped|mittelwert|moyenne|media|sd|stdev|stddev"
    r"|sem|cv|rsd|variability|fold|fc|logfc|log2fc|ratios?|pvalue|qvalue|pval|padj|fdr|tstat|anova"
)
_OTHERS = (
    r"sn|snr|noise|accuracy|fwhm|width|counts?|c?scores?|coverage|background|rank|probability"
    r"|identifications?|peptides|psms?|n?peaks|charges?|ppm|error|dev|deviation|diff|quality|gute"
    r"|length|mw|similarity|purity|asymmetry|tailing|number|isotopes?|min|maximum|minimum"
    r"|evidence|annotation"
)
_TECHNICAL = re.compile(rf"\b({_PLACES}|sn|snr|fwhm|ppm|[pq] ?value|accuracy|charge)\b")
_NO_MEASURE = re.compile(rf"\b({_PLACES}|{_STATISTICS}|{_OTHERS}|[pq] value)\b")
_FEATURE = re.compile(
    r"\b(proteins?|peptides?|genes?|compounds?|analytes?|components?|molecules?|metabolites?"
    r"|lipids?|glycans?|features?|precursor|sequence|accessions?|formula|adducts?|assay|transition"
    r"|chemical|verbindung|substanz|compose|compuesto)\b"
)
_SAMPLE = [
    re.compile(pattern)
    for pattern in (
        r"(\w )?((data|raw) )?file( ?name)?|run( name)?",
        r"(sample|injection|probe|echantillon|muestra)( ?(name|id))?",
        r"replicate( name)?|experiment",
    )
]
_WHOLE_WORDS = {"m/z": " mz ", "s/n": " sn ", "ibaq": " ibaq "}


@lru_cache(4096)
def words(title: str) -> str:
    """
    >>> words("medMz"), words("Fläche [S/N]")
    ('med mz', 'flache sn')
    """
    title = re.sub(r"(?i)m/z|s/n|ibaq", lambda found: _WHOLE_WORDS[found[0].lower()], title)
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    bare = "".join(c for c in unicodedata.normalize("NFKD", title) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare.lower()))


def rank_of(title: str) -> tuple[int, ...] | None:
    """The lowest is the measurement to take; None is no measurement.

    >>> rank_of("Area") < rank_of("IS Area") and rank_of("Abundances Count") is None
    True
    """
    text = words(title)
    ranks = [rank for rank, pattern in enumerate(_MEASURES) if pattern.search(text)]
    if not ranks or _NO_MEASURE.search(text):
        return None
    is_derived = bool(re.search(r"\b(log\d*|is|istd|std|ref|scaled|relative|predicted)\b", text))
    # A report that has both is about its proteins, and not their fragments.
    return is_derived, not text.startswith(("pg ", "protein ")), ranks[0], len(text.split())


def is_measure(title: str) -> bool:
    return any(pattern.search(words(title)) for pattern in _MEASURES)


def is_annotation(title: str) -> bool:
    """Whether it names a place, a score or a statistic."""
    text = words(title)
    return bool(_NO_MEASURE.search(text)) or text in ("p", "q", "max", "total", "std", "pep")


def is_statistic(title: str) -> bool:
    return bool(re.search(rf"\b({_STATISTICS}|[pq] value)\b", words(title)))


def is_technical(title: str) -> bool:
    """Whether it names what no lab would take as a marker."""
    return bool(_TECHNICAL.search(words(title)))


def of_one_peak(titles: Sequence[str]) -> list[str]:
    """A bare `Area` beside a bare `RT`: each line is then one peak of one injection."""
    areas = [t for t in titles if t.isalpha() and rank_of(t) and words(t) != "value"]
    others = (
        [t for t in titles if is_technical(t) and is_quantity(t) and words(t) != "mass"]
        if areas
        else []
    )
    others += [t for t in titles if words(t) in ("ret time", "retention time")] if areas else []
    return areas + others if others else []


def is_quantity(title: str) -> bool:
    """Whether every word of it is a program's."""
    parts = words(title).split()
    return bool(parts) and all(
        _MODIFIERS.fullmatch(word) or is_measure(word) or _NO_MEASURE.search(word) for word in parts
    )


def describes_features(title: str) -> bool:
    return bool(_FEATURE.search(words(title)))


def is_place(title: str) -> bool:
    return bool(re.search(rf"\b({_PLACES})\b", words(title)))


def sample_titles(titles: Sequence[str]) -> list[int]:
    """The columns that may name samples, the surest first."""
    return [j for rule in _SAMPLE for j, title in enumerate(titles) if rule.fullmatch(words(title))]


def chosen_quantity(found: Sequence[str], wanted: str | None, file: str) -> str | None:
    """That which `data.value` names, in full or by a part that fits one; or else the best."""
    if wanted is None:
        ranks = {title: rank for title in found if (rank := rank_of(title))}
        return min(ranks, key=ranks.__getitem__, default=None)
    exact = [title for title in found if words(title) == words(wanted)]
    fitting = exact[:1] or [title for title in found if folded(wanted) in folded(title)]
    if len(fitting) != 1:
        raise InputError(
            f"data.value={wanted} fits {len(fitting)} quantities of {file}. "
            + (f"Choose from {name_list(fitting, most=20)}." if fitting else suggest(wanted, found))
        )
    return fitting[0]
