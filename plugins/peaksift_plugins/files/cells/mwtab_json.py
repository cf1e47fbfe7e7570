"""Write the Metabolomics Workbench's JSON as its text form, so that one reader serves both."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from peaksift import InputError
from peaksift_plugins.files.cells import limits

_KINDS = ("MS_METABOLITE_DATA", "NMR_METABOLITE_DATA", "NMR_BINNED_DATA")
_NAMES = ("Metabolite", "Bin range(ppm)")
# An object's members. They stay a list, since two samples may have one name.
Pairs = list[tuple[str, Any]]


def is_mwtab_json(text: str) -> bool:
    return bool(re.match(r"\s*\{", text)) and '"METABOLOMICS WORKBENCH"' in text


def as_mwtab(text: str, name: str) -> str:
    try:
        study = dict(json.loads(text, object_pairs_hook=list, parse_float=str, parse_int=str))
        return "".join("\t".join(map(_cell, row)) + "\n" for row in _rows(study, name))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        raise InputError(
            f"{name} is cut off, or is not laid out as mwTab's JSON ({error}). Download it again, "
            "or take the study's text file."
        ) from None


def _cell(value: str | None) -> str:
    return re.sub(r"[\t\r\n]", " ", "" if value is None else value)


def _rows(study: dict[str, Any], name: str) -> Iterator[list[str]]:
    yield ["#METABOLOMICS WORKBENCH"]
    for sample in map(dict, study.get("SUBJECT_SAMPLE_FACTORS", ())):
        factors, more = (sample.get(key) or () for key in ("Factors", "Additional sample data"))
        yield [
            "SUBJECT_SAMPLE_FACTORS",
            sample.get("Subject ID", ""),
            sample["Sample ID"],
            " | ".join(f"{key}:{_cell(value)}" for key, value in factors),
            "; ".join(f"{key}={_cell(value)}" for key, value in more),
        ]
    for kind in _KINDS:
        section = dict(study.get(kind, ()))
        for key, title in (("Data", kind), ("Metabolites", "METABOLITES")):
            if section.get(key):
                yield [f"{title}_START"]
                yield from _table(section[key], name)
                yield [f"{title}_END"]
    yield ["#END"]


def _table(records: list[Pairs], name: str) -> Iterator[list[str]]:
    lines = list(map(_numbered, records))
    titles = list(dict.fromkeys(key for line in lines for key in line if key[0] not in _NAMES))
    limits.check_limit(name, len(lines) * len(titles), limits.MOST_CELLS, "cells")
    yield ["Samples", *(title for title, _ in titles)]
    for line in lines:
        feature = line.get((_NAMES[0], 1)) or line.get((_NAMES[1], 1), "")
        yield [feature, *(line.get(title, "") for title in titles)]


def _numbered(record: Pairs) -> dict[tuple[str, int], str]:
    seen, line = Counter[str](), {}
    for key, value in record:
        seen[key] += 1
        line[key, seen[key]] = value
    return line
