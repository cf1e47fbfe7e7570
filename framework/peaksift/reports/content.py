"""What a report is made from: a run's findings, or the same read back from its folder."""

import json
from dataclasses import replace

import pandas as pd

from peaksift.analyses.analysis import Content
from peaksift.analyses.listing import TABLES
from peaksift.contract.section import Section
from peaksift.contract.selector import Selector
from peaksift.engine.findings import Findings
from peaksift.messages.errors import InputError
from peaksift.migrations.run_folders import upgraded_report
from peaksift.pages.sections import ShownSection, shown_section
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
        "sections": list(map(_stored_section, findings.outputs.sections, of_sections)),
        "is_given": not (study.recipe.selector or study.recipe.reducer or Selector).searches,
        **findings.outputs.parts,
    }
    tables = {name: findings.outputs.tables.get(name) for name in TABLES}
    return Content(summary, findings.held, selection, tables, parts)


def stored_content(folder: RunFolder, summary: Summary) -> Content:
    try:
        parts = upgraded_report(json.loads((folder.path / PARTS_FILE).read_bytes()))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{folder.path / PARTS_FILE} is missing or was changed ({error}). Restore it, or "
            "repeat the run."
        ) from None
    tables = {name: folder.table(name) for name in TABLES}
    return Content(summary, folder.held_out(kind_in(summary)), folder.selection(), tables, parts)


def _stored_section(section: Section, file: str | None) -> ShownSection:
    """Drawn now and in full, since only the fitted method can draw it."""
    most_rows = section.most_rows or (_MOST_ROWS_OF_A_FILE if section.file else None)
    return shown_section(replace(section, file=file, most_rows=most_rows))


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
