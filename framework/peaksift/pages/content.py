"""What a report is made from: a run's findings, or the same read back from its folder."""

import json
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from peaksift.contract.section import Section
from peaksift.engine.held_out import HeldOut
from peaksift.engine.result import Findings
from peaksift.engine.sample_checks import TEXT_COLUMNS
from peaksift.engine.scales import are_intensities
from peaksift.engine.study import Study
from peaksift.messages.errors import InputError
from peaksift.pages import drawing, page
from peaksift.pages.methods_text import methods_text
from peaksift.pages.wording import cell_text, short
from peaksift.storage.run_files import report_tables
from peaksift.storage.run_folder import RunFolder, Summary, kind_in

PARTS_FILE = "report.json"
MOST_PLOTTED, MOST_IN_MAP = 32, 25
DIFFERENCES = (
    *("feature", "class", "direction", "fold_change", "hazard_ratio"),
    *("effect", "effect_low", "effect_high", "auc", "p_value", "q_value"),
)
_MOST_SAMPLES, _MOST_DESCRIPTIONS, _MOST_DESCRIBED = 300, 6, 200
_MOST_ROWS_OF_A_FILE = 25
_IS_TEXT = {
    "differences": lambda name: name not in DIFFERENCES[3:],
    "sizes": lambda name: False,
    "correlates": lambda name: name != "r",
    "sample_checks": TEXT_COLUMNS.__contains__,
    "equation": ("term", "transform", "class").__contains__,
}


@dataclass(frozen=True)
class Content:
    summary: Summary
    held: HeldOut
    selection: pd.DataFrame
    tables: dict[str, Any]
    # What no table holds, as plain data: it is stored in report.json.
    parts: dict[str, Any]

    @classmethod
    def of(
        cls, study: Study, findings: Findings, summary: Summary, of_sections: list[str | None]
    ) -> Self:
        selection, (paragraph, references) = (
            findings.selection,
            methods_text(study, findings, summary),
        )
        # Peaks are matched to planted m/z values by distance, not by name.
        is_named = set(findings.markers or ()) & set(selection["feature"])
        parts = {
            "paragraph": paragraph,
            "references": references,
            "true_markers": findings.markers if is_named else None,
            "described": _descriptions(
                findings.feature_info, selection["feature"][:_MOST_DESCRIBED]
            ),
            "sections": list(map(_shown, findings.sections, of_sections)),
            "components": findings.components,
            "in_own_units": findings.equation is not None and findings.equation.in_own_units,
            "samples": _samples(findings),
        }
        return cls(summary, findings.held, selection, report_tables(findings), parts)

    @classmethod
    def read(cls, folder: RunFolder, summary: Summary) -> Self:
        try:
            parts = json.loads((folder.path / PARTS_FILE).read_bytes())
        except (OSError, ValueError) as error:
            raise InputError(
                f"{folder.path / PARTS_FILE} is missing or was changed ({error}). Restore it, or "
                "repeat the run."
            ) from None
        taken = {section["file"] for section in parts["sections"]}
        tables = {
            name: folder.table(name + "_core" * (name in taken), is_text)
            for name, is_text in _IS_TEXT.items()
        }
        return cls(summary, folder.held_out(kind_in(summary)), folder.selection(), tables, parts)


def _samples(findings: Findings) -> dict[str, Any]:
    """The values that figures show, for some whole subjects."""
    kind, y, subject = findings.held.kind, findings.outcome, pd.factorize(findings.subject)[0]
    lots = np.random.default_rng(0).permutation(subject.max() + 1)[subject]
    rows = np.sort(np.argsort(lots, kind="stable")[:_MOST_SAMPLES])
    names = [*findings.model.panel[:MOST_PLOTTED], *findings.differences["feature"][:MOST_IN_MAP]]
    intensities = set(
        findings.table.columns[are_intensities(findings.table.iloc[rows].to_numpy(float))]
    )
    groups, positions = kind.groups(y), kind.positions(y)
    return {
        "groups": list(groups.categories),
        "logged": [name for name in names if name in intensities and not findings.logged],
        "group": groups.codes[rows].tolist(),
        "position": None if positions is None else positions[rows].tolist(),
        "subject": subject[rows].tolist(),
        "values": {name: findings.table[name].to_numpy(float)[rows].tolist() for name in names},
    }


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
