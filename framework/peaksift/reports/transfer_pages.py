"""The pages of `peaksift validate` and `peaksift adapt`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.analyses import clinical_use, equation
from peaksift.analyses.analysis import Content
from peaksift.analyses.next_cohort import second_cohort
from peaksift.contract.section import Section
from peaksift.model.final import FinalModel
from peaksift.pages.page import render
from peaksift.pages.sections import shown_section
from peaksift.pages.wording import shown_metrics
from peaksift.reports.report import of_predictions
from peaksift.resampling.subjects import RESAMPLES


def validation_page(content: Content, model: FinalModel) -> str:
    summary, held = content.summary, content.held
    # Calibration is drawn for this cohort's own shares instead.
    sections = [
        replace(section, plots=[plot for plot in section.plots if plot.name != "calibration"])
        for section in of_predictions(held, True)
    ]
    if (counts := held.kind.confusion_table(held)) is not None:
        sections.insert(
            1,
            Section(
                "Calls at the saved cut",
                table=_calls(counts, held.kind.labels or []),
                topic="prediction",
            ),
        )
    history = "".join(f" It had been adapted {how}." for how in model.development.adaptations)
    paragraph = (
        f"A saved model with a panel of {len(model.predictors)} was applied, untouched, to "
        f"{len(held.true)} specimens of {held.subjects.count} subjects, with peaksift "
        f"{summary['versions']['peaksift']}.{history} The 95% intervals come from {RESAMPLES} "
        "bootstrap resamples of the subjects; those of proportions are exact. Figures marked ‘if "
        "adapted’ come from refitting the score's intercept and slope in this cohort, in five "
        "folds, three times over."
    )
    sections += [*second_cohort.show(content), *clinical_use.show(content)]
    return _page("validation", content, sections, content.parts["cohort"]["answers"], paragraph)


def adaptation_page(content: Content, answers: list[str]) -> str:
    sections = list(equation.show(content))
    if (table := content.tables.get("correction")) is not None:
        text = "Each new value is multiplied by its factor, and then the offset is added."
        sections.append(
            Section("The correction", text, table=table, file="correction", topic="markers")
        )
    paragraph = f"Adapted with peaksift {content.summary['versions']['peaksift']}."
    return _page("adaptation", content, sections, answers, paragraph)


def _calls(counts: np.ndarray, labels: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(counts, labels, [f"called {label}" for label in labels])
    return table.reset_index(names="True class")


def _page(
    title: str, content: Content, sections: list[Section], answers: list[str], paragraph: str
) -> str:
    summary, settings = content.summary, content.summary["settings"]
    return render(
        "transfer.html",
        sections=[shown_section(section) for section in sections],
        title=title,
        subtitle=f"{settings['model']} on {settings.get('data.path') or 'new samples'}",
        summary=summary,
        answers=answers,
        metrics=shown_metrics(summary["metrics"]),
        paragraph=paragraph,
    )
