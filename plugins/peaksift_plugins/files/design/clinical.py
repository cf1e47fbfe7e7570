"""From columns of text to covariates, and to times to an event."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import InputError, as_survival, name_list, note, plural, suggest
from peaksift_plugins.files.design.keys import K, Keys
from peaksift_plugins.files.design.outcome import MOST_CLASS_CODES, label_key, labels_of, not_known
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts import SURE, Cells
from peaksift_plugins.toolbox.spelling import positions
from peaksift_plugins.toolbox.typed_keys import as_list, pasteable
from peaksift_plugins.toolbox.vocabulary import plain_name

_WORD = r"(?:[01]: ?)?(?:{})"
_EVENT = _WORD.format(
    r"1(\.0+)?|true|yes|y|event|dead|death|died|deceased|expired|dod|(dead|died) (of|from) disease"
    r"|(relapsed?|recur(red|rence|rent)|progress(ed|ion|ive disease)|metasta(sis|ses|sised|sized))"
    r"((/| or )\w+)?|(loco-?regional|local|distant) (recurrence|relapse|metastasis)"
)
_NO_EVENT = _WORD.format(
    r"0(\.0+)?|false|no|n|alive|living|survived|censored|(no|not|non)[ _-].+|.+[ _-]?free"
    r"|(alive,? )?ned|(in |complete )?remission|ltfu|lost( to follow[ _-]?up)?"
)
_LAST_CODE = 20
_AMOUNT = re.compile(r"\b(number|count|years|months|weeks|days|dose|score)\b")
# A column of whole numbers with a gap is often written as 1.0.
_PADDING = re.compile(r"(?<=\d)[.,]0+$")
_TIME = re.compile(r"(?i)last|follow|contact|visit|censor|death|\bfu\b")


def coded_covariates(sheet: pd.DataFrame, keys: Keys) -> list[str]:
    """Those with a few whole numbers that each recur, such as ethnicity 1 to 4."""
    found = []
    for wanted in keys.covariate_names():
        for at in positions(list(sheet.columns), wanted)[:1]:
            texts = labels_of(sheet.iloc[:, at].mask(not_known(sheet.iloc[:, at]), "")).dropna()
            codes = pd.to_numeric(texts, errors="coerce")
            is_few = 2 < codes.nunique() <= min(MOST_CLASS_CODES, len(codes) / 4)
            # Codes count up from 0 or 1. Doses and years do not.
            are_codes = is_few and (codes % 1 == 0).all() and codes.between(0, _LAST_CODE).all()
            if are_codes and codes.min() <= 1 and not _AMOUNT.search(plain_name(wanted)):
                found.append(wanted)
    if found:
        note(
            f"The {plural(found, 'covariate')} {name_list(found, most=20)} "
            f"{plural(found, 'is', 'are')} taken as categories. 'data.categorical=[]' takes "
            "them as amounts."
        )
    return found


def read_covariate(
    column: pd.Series, name: str, decimal: Decimal, new: bool, is_category: bool
) -> pd.Series:
    """Numbers, or else labels. A few values such as 0, 1-3 and >4 are labels."""
    # Among a new file's labels, the model decides whether it knows `unknown`.
    if not new or column.str.contains(r"\d").any():
        column = column.mask(not_known(column), "")
    labels, cells = labels_of(column), Cells.from_text(name, list(column))
    if is_category:
        return labels.map(lambda label: _PADDING.sub("", label), na_action="ignore")
    is_number = cells.kinds[:, 0] >= SURE
    words = labels.notna().to_numpy() & ~is_number
    if not words.any():
        known = Cells.from_text(name, list(column.where(is_number, "")))
        return pd.Series(known.numbers(decimal)[:, 0], column.index)
    if column[is_number].nunique() > MOST_CLASS_CODES:
        raise InputError(
            f"The covariate '{column.name}' of {name} holds numbers, but '{column[words].iloc[0]}' "
            f"in sample '{column.index[words][0]}'. Correct the cell, or empty it."
        )
    return labels


def read_comparator(column: pd.Series, name: str, decimal: Decimal) -> pd.Series:
    """A lab's result beyond a limit, such as <2 or >1000, counts as that limit."""
    cells = Cells.from_text(name, list(column.str.replace(r"^[<>≤≥]=? ?(?=\d)", "", regex=True)))
    values = cells.numbers(
        decimal,
        lambda i, _: f"sample '{column.index[i]}', column '{column.name}'",
        "data.comparator takes numbers. Write a test's yes and no as 1 and 0.",
    )
    return pd.Series(values[:, 0], column.index, name=column.name)


def read_survival(
    times: pd.DataFrame,
    event: pd.Series,
    keys: Keys,
    name: str,
    titles: Sequence[str],
) -> pd.Series:
    """`times` has the target and any follow-up, as numbers. `titles` are the file's columns."""
    labels = _event_labels(event)
    found = list(labels.dropna().unique())
    chosen = _named(found, keys) if keys.event_label else _plain_events(found, str(event.name))
    happened = labels.isin(chosen)
    first, last = times.iloc[:, 0], times.iloc[:, -1]
    time = first.where(happened | last.isna(), last)
    if (time < 0).any():
        raise InputError(
            f"The time '{time.name}' of {name} is negative in {name_list(time.index[time < 0])}. "
            "Correct it, or empty the cell."
        )
    _require_times(time[labels.notna()], happened[labels.notna()], titles, str(event.name))
    others = [label for label in found if label not in chosen]
    note(
        f"In '{event.name}', the event is {name_list(chosen) or 'absent'} ({happened.sum()} "
        f"samples), and {name_list(others) or 'nothing'} counts as censored."
    )
    return as_survival(time, np.where(labels.isna(), np.nan, happened)).rename(time.name)


def with_censored(event: pd.Series, keys: K, name: str) -> K:
    """Whatever is not the event counts as censored, so a code of another file must not pass."""
    found = list(_event_labels(event).dropna().unique())
    others = [label for label in found if label not in _named(found, keys)]
    if keys.censored_label is None:
        return replace(keys, censored_label=sorted(others))
    known = {_code(label) for label in as_list(keys.censored_label)}
    if unknown := [label for label in others if _code(label) not in known]:
        raise InputError(
            f"In {name}, '{event.name}' has {name_list(unknown)}, but the event is "
            f"{name_list(as_list(keys.event_label))}, and the censored are "
            f"{name_list(as_list(keys.censored_label)) or 'none'}. Name this file's event, as in "
            f"{pasteable('event_label', unknown[0])}, or set data.censored_label=auto if all other "
            "labels are censored."
        )
    return keys


def _event_labels(event: pd.Series) -> pd.Series:
    return labels_of(event.mask(not_known(event), ""))


def _code(label: str) -> str:
    return _PADDING.sub("", label_key(label))


def _require_times(time: pd.Series, happened: pd.Series, titles: Sequence[str], event: str) -> None:
    """Leaving out those of one status would bias every figure. A few gaps in both are accidents."""
    others = [
        t for t in titles if _TIME.search(t.replace("_", " ")) and t not in (time.name, event)
    ]
    for status, rows in (("censored", ~happened), ("with the event", happened)):
        lacking = time[rows].isna()
        if lacking.sum() > 1 and lacking.mean() > 0.1 + 2 * time[~rows].isna().sum() / len(time):
            second = others[0] if others else "COLUMN"
            keys = [("follow_up", second)]
            keys = keys if status == "censored" else [("target", second), ("follow_up", time.name)]
            raise InputError(
                f"{lacking.sum()} of the {len(lacking)} samples that are {status} have no time in "
                f"'{time.name}', and leaving them out would bias every figure. If the event and "
                "the last visit have a column each, set "
                + " ".join(pasteable(*key) for key in keys)
            )


def _plain_events(found: list[str], column: str) -> list[str]:
    events = [label for label in found if re.fullmatch(_EVENT, label_key(label))]
    unclear = [t for t in found if t not in events and not re.fullmatch(_NO_EVENT, label_key(t))]
    # Under such a title, 1 means that the event was not seen.
    is_reversed = re.search(r"(?i)censor|cnsr|alive|surviv(ed|or)|free", column) and not any(
        re.fullmatch(r"(?i).*(dead|death|died|deceased)", label) for label in events
    )
    if unclear or (found and is_reversed):
        # A plain event is the better guess than a word that may mean either.
        guess = (
            min(found) if is_reversed else events[0] if events and events != ["1"] else max(unclear)
        )
        raise InputError(
            f"It is not clear which of {name_list(found)} in '{column}' is the event. Name it, as "
            f"in {pasteable('event_label', guess)}"
        )
    return events


def _named(found: list[str], keys: Keys) -> list[str]:
    wanted, codes = as_list(keys.event_label), set(map(_code, found))
    absent = [label for label in wanted if _code(label) not in codes]
    if absent and "event_label" not in keys.inherited:
        raise InputError(
            f"No sample has the event '{absent[0]}' (data.event_label). {suggest(absent[0], found)}"
        )
    return [label for label in found if _code(label) in map(_code, wanted)]
