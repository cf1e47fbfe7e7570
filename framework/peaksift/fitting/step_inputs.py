"""The rows that a step was given, kept for its part of the report."""

from peaksift.contract.step import Step
from peaksift.pipeline.rows import Rows

StepInputs = list[tuple[Step, Rows]]


def input_of(step: Step, rows: Rows) -> StepInputs:
    """Empty for a step with no sections, since a table of spectra is large."""
    return [] if type(step).sections is Step.sections else [(step, rows)]
