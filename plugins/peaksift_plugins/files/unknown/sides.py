"""In a table of one quantity: which side has the samples, and which columns are samples."""

import re

import numpy as np
import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.cells.numbers import SURE, WORD
from peaksift_plugins.files.design.column_names import is_named
from peaksift_plugins.files.design.typed_keys import as_list, pasteable
from peaksift_plugins.files.tables.layout import Frame
from peaksift_plugins.files.tables.settings import TableSettings
from peaksift_plugins.files.unknown import vocabulary as said
from peaksift_plugins.files.unknown.annotation import sorted_columns
from peaksift_plugins.files.unknown.checks import AS_IT_STANDS
from peaksift_plugins.files.unknown.naming import tells_apart
from peaksift_plugins.toolbox.control_labels import control_kind
from peaksift_plugins.toolbox.spelling import folded, without_extension

_FIRST = 30
_OF_FEATURES = re.compile(
    r"(uni ?prot|olink|seq|hmdb|kegg|chebi|gene|protein|compound|analyte|assay|formula)"
    r"( ?(id|name))?"
)
# m/z with a time, a lipid, a glycan's composition, or a registry's id.
_FEATURE_NAME = re.compile(
    r"M\d+(\.\d+)?T\d+.*|\d+\.\d+[_@/]\d+\.\d+.*|[A-Za-z-]+[ (][A-Za-z-]*\d\d?:\d.*|H\d+N\d+\w*"
    r"|(sp|tr)\|.*|HMDB\d+|OID\d+|seq\.\d.*|ENS[A-Z]+\d+|[OPQ]\d[A-Z\d]{3}\d(;.*)?"
)


def has_features_in_rows(frame: Frame) -> bool:
    """Two columns that describe features, in a table that does not begin with its samples."""
    titles = frame.names[:_FIRST]
    if said.sample_titles(titles[:1]) or is_named(titles[0], "subject", "specimen"):
        return False
    texts = sum(said.describes_features(t) and frame.is_text[j] for j, t in enumerate(titles))
    places = [t for t in titles if said.is_place(t) and not re.search(r"\d", t)]
    has_mz = any("mz" in said.words(title) for title in places)
    registries = sum(is_named(t, "description") and frame.is_text[j] for j, t in enumerate(titles))
    are_measures = 2 * sum(map(said.is_measure, titles)) > len(titles)
    return bool(texts + registries + are_measures + min(len(places), 1 + has_mz) >= 2)


def under_one_header(frame: Frame, settings: TableSettings, is_rows: bool) -> Frame:
    """Where samples are rows, lines of words below the header go on describing the features."""
    top = frame.cells.take(slice(_FIRST))
    measured = np.asarray((frame.cells.take(slice(200)).kinds >= SURE).any(axis=0))
    is_words = (top.kinds[:, measured] == WORD).sum(axis=1) > max(2, measured.sum() / 2)
    lines = [list(filter(None, top.row(i))) for i in np.flatnonzero(is_words)]
    of_features = [line for line in lines if _OF_FEATURES.fullmatch(said.words(line[0]))]
    # One sample with words for values has its id, and is no header.
    is_header = of_features or (is_rows and (len(lines) > 1 or is_words[0]))
    if settings.value == "all" or settings.orientation == "columns" or not is_header:
        return frame
    if settings.orientation != "rows":
        raise InputError(
            f"{frame.cells.name} has a header of several lines: below "
            f"{name_list(filter(None, frame.names), most=4)} "
            f"comes {name_list((of_features or lines)[0], most=4)}. Name its data.format, if it "
            "has one. Otherwise data.orientation=rows takes the line that names the columns, and "
            "skips the others."
        )
    count = int(np.flatnonzero(is_words)[-1]) + 1
    warn(
        f"Skipped {how_many(count, 'line')} below the header of {frame.cells.name}, which "
        f"{plural(count, 'describes', 'describe')} its columns."
    )
    headers = [frame.header, *(top.take([int(i)]) for i in np.flatnonzero(is_words))]
    distinct = (h for h in headers if tells_apart(h.take(columns=measured).row(0)))
    return Frame(next(distinct, frame.header), frame.cells.take(slice(count, None)))


def is_unlabelled(frame: Frame) -> bool:
    """Whether only numbers stand beside a first column whose title does not say what it names."""
    title = frame.names[0]
    says_what = said.sample_titles([title]) or is_named(title, "subject", "specimen", "other")
    others = frame.is_text[1:].any() or frame.named("id", "subject", "batch", "order")[1:].any()
    return bool(frame.is_text[0] and not says_what and not others)


def orientation_by_values(frame: Frame) -> str:
    """By the look of the names; or else since features differ far more than samples do."""
    rows, columns = frame.cells.take(slice(500)).column(0), frame.names[1:500]
    lead = like_features(rows) - like_features(columns)
    if abs(lead) > 0.2:
        return "columns" if lead > 0 else "rows"
    values = frame.cells.take(slice(500), slice(1, 500)).values
    table = pd.DataFrame(
        np.log(np.where(values > 0, values, np.nan)) if not (values < 0).any() else values
    )
    total = table.stack().var()
    of_rows, of_columns = (table.median(axis=axis).var() / (total or 1) for axis in (1, 0))
    if of_rows > max(0.5, 3 * of_columns) and len(rows) > len(columns):
        return "columns"
    if of_columns > max(0.5, 3 * of_rows) or said.words(frame.names[0]) == "id":
        return "rows"
    raise InputError(
        f"Nothing shows whether the samples of {frame.cells.name} are its rows "
        f"({name_list(rows[:3])}) or its columns ({name_list(columns[:3])}). Set "
        "data.orientation=rows or data.orientation=columns, or list them in data.metadata."
    )


def like_features(names: list[str]) -> float:
    """From 1 for names that all look like features', to -1 for samples'."""

    def vote(name: str) -> int:
        if _FEATURE_NAME.fullmatch(name) or re.match(r"(?i)(feature|peak|pk|gp|f|mz)[ _]?\d", name):
            return 1
        is_file = without_extension(name) != name
        is_sample = re.match(r"(?i)(sample|patient|subject|case|control|ctrl|s)[ _-]?\d", name)
        return -bool(is_file or is_sample or control_kind(name))

    return float(np.mean(list(map(vote, names)))) if names else 0.0


def sample_columns(
    frame: Frame, possible: np.ndarray, settings: TableSettings, sheet: pd.DataFrame | None
) -> np.ndarray:
    kinds, titles = frame.cells.kinds, frame.names
    excluded = set(map(folded, as_list(settings.exclude)))
    above = [frame.above.get(at, "") for at in frame.header.at[0].tolist()]
    possible = possible & [
        folded(title) not in excluded and not (said.is_quantity(text) and said.is_statistic(text))
        for title, text in zip(titles, above, strict=True)
    ]
    at = np.flatnonzero(possible)
    labels = (kinds[:, at] == WORD).sum(axis=1) > len(at) / 2
    ids = set() if sheet is None else set(map(folded, sheet.to_numpy().ravel()))
    listed = np.array(
        [bool(titles[j]) and folded(without_extension(titles[j])) in ids for j in at], bool
    )
    listed |= (kinds[labels][:, at] == WORD).any(axis=0)
    if len(at) and not labels.all():
        values = frame.cells.take(~labels, at).floats()
        found, in_doubt = sorted_columns([titles[j] for j in at], values, listed)
        found |= ~listed & ((kinds[:, at] == WORD).sum(axis=0) > (kinds[:, at] >= SURE).sum(axis=0))
        # A lone column between descriptions is one too, where the samples stand together.
        left = at[~found]
        is_lone = ~np.isin(at - 1, left) & ~np.isin(at + 1, left) & ~listed & (at + 1 < len(titles))
        found |= is_lone & (2 * (is_lone & ~found).sum() < len(left)) & (at < left.max(initial=0))
        # A sheet or a line of labels leaves out whatever it lacks.
        if in_doubt.any() and not (listed.any() or settings.new or said.of_one_peak(titles)):
            _refuse(frame, at[in_doubt & ~found], at[~in_doubt & ~found], settings)
        possible[at[found]] = False
    is_one_list = said.of_one_peak(titles[:200]) and not listed.any() and not settings.new
    is_one_list = is_one_list or (possible.sum() == 1 < len(at) - 1 and not settings.new)
    if not possible.any() or (is_one_list and 2 * possible.sum() < len(titles)):
        raise InputError(
            f"No column of {frame.cells.name} is a sample: "
            f"{name_list(filter(None, titles), most=8)} "
            "all describe features, as in the peak list of one injection. Export all samples in "
            f"one table. {AS_IT_STANDS}"
        )
    return possible


def _refuse(frame: Frame, odd: np.ndarray, usual: np.ndarray, settings: TableSettings) -> None:
    def shown(j: int) -> str:
        return f"'{frame.names[j]}' ({', '.join(frame.cells.take(slice(3)).column(j))})"

    if len(odd) and len(usual):
        names = [*as_list(settings.exclude), *(frame.names[j] for j in odd)]
        raise InputError(
            f"In {frame.cells.name}, {' and '.join(map(shown, odd[:3]))} are unlike samples such "
            f"as {shown(usual[0])}. {AS_IT_STANDS} If they describe the features, list the samples "
            f"in data.metadata, or set {pasteable('exclude', names)}"
        )
