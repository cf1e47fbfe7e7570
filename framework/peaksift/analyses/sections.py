"""Collect what the fitted steps contribute to the report."""

from dataclasses import replace

import pandas as pd

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs
from peaksift.contract.method import name_of, wrong_return
from peaksift.contract.section import Section
from peaksift.contract.step import context_of
from peaksift.contract.transformers import Transformer
from peaksift.messages.notices import collect_notices, warn
from peaksift.pipeline.blocks import block_of


def _analyse(run: FittedRun) -> Outputs:
    final = run.first.final
    sections: list[Section] = []
    for step, given in final.inputs:
        rows = given.without_controls()
        block = block_of(step) if isinstance(step, Transformer) else None
        asked = context_of(step.sections).keys() & rows.annotations.keys()
        about = {key: pd.Series(rows.annotations[key], rows.X.index) for key in asked}
        try:
            with collect_notices():
                found = list(step.sections(rows.X, rows.y, final.model.panel, **about))
            if not all(isinstance(section, Section) for section in found):
                raise wrong_return(step, "sections", "a list of peaksift.Section", "another list")
            taken = {section.title for section in sections}
            for section in found:
                title = section.title + f" ({block or name_of(step)})" * bool(
                    block or section.title in taken
                )
                topic = "data" if isinstance(step, Transformer) else section.topic
                sections.append(replace(section, title=title, topic=topic))
        except Exception as error:  # a fault in an illustration must not cost the result
            warn(f"The report lacks the sections of {name_of(step)}: {error!r}")
    return Outputs(sections=sections)


ANALYSIS = Analysis(_analyse)
