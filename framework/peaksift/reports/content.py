"""What a report is made from: a run's findings, or the same read back from its folder."""

import json
from typing import Any

import pandas as pd

from peaksift.analyses.analysis import Content
from peaksift.analyses.listing import TABLES
from peaksift.contract.section import Section
from peaksift.contract.selector import Selector
from peaksift.engine.result import Findings
from peaksift.messages.errors import InputError
from peaksift.pages import drawing, page
from peaksift.pages.wording import cell_text, short
from peaksift.pipeline.study import Study
from peaksift.reports.methods_text import methods_text
from peaksift.storage.run_folder import RunFolder, Summary, kind_in

PARTS_FILE = "report.json"
_MOST_DESCRIPTIONS, _MOST_DESCRIBED = 6, 200
_MOST_ROWS_OF_A_FILE = 25


def content_of(
    study: Study, findings: Findings, summary: Summary, of_sections: list[str | None]
) -> Content:
    selection, data = findings.selection, findings.first.as_read
    paragraph, references = methods_text(study, findings, summary)
    markers = [] if data.markers is None else list(map(str, data.markers))
    parts = {
        "paragraph": paragraph,
        "references": references,
        # Peaks are matched to planted m/z values by distance, not by name.
        "true_markers": markers if set(markers) & set(selection["feature"]) else None,
        "described": _descriptions(data.feature_info, selection["feature"][:_MOST_DESCRIBED]),
        "sections": list(map(_shown, findings.found.sections, of_sections)),
        "is_given": not (study.recipe.selector or study.recipe.reducer or Selector).searches,
        **findings.found.parts,
    }
    tables = {name: findings.found.tables.get(name) for name in TABLES}
    return Content(summary, findings.held, selection, tables, parts)


def stored_content(folder: RunFolder, summary: Summary) -> Content:
    try:
        parts = json.loads((folder.path / PARTS_FILE).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(
            f"{folder.path / PARTS_FILE} is missing or was changed ({error}). Restore it, or "
            "repeat the run."
        ) from None
    tables = {name: folder.table(name) for name in TABLES}
    # A plugin's table that stands alone under such a name is no analysis's.
    for section in parts["sections"]:
        if section["file"] in tables and f"{section['file']}_core.csv" not in summary["files"]:
            tables[section["file"]] = None
    return Content(summary, folder.held_out(kind_in(summary)), folder.selection(), tables, parts)


def _descriptions(info: pd.DataFrame | None, features: pd.Series) -> dict[str, str]:
    if info is None:
        return {}
    return {
        str(name): "; ".join(
            f"{key} {short(text, 60)}"
            for key, cell in row.items()
            if (text := cell_text(cell)) and text != name
        )
        for name, row in info[info.index.isin(features)].iloc[:, :_MOST_DESCRIPTIONS].iterrows()
    }


def _shown(section: Section, file: str | None) -> dict[str, Any]:
    try:
        drawn, text = section.draw and drawing.picture(section.draw, section.size), section.text
    except Exception as error:  # a fault in an illustration must not cost the result
        drawn, text = None, f"{section.text} The figure could not be drawn: {error!r}"
    return {
        "title": section.title,
        "text": text,
        "file": file,
        "picture": drawn,
        "table": None
        if section.table is None
        else page.shown_table(section.table, *([_MOST_ROWS_OF_A_FILE] if section.file else [])),
        "topic": section.topic,
    }
