"""The analyses of a run, in the order of its report."""

from peaksift.analyses import (
    blocks,
    cautions,
    clinical_use,
    confounding,
    differences,
    equation,
    overall_level,
    sample_checks,
    sections,
    sites,
)
from peaksift.analyses.next_cohort import follow_up, second_cohort
from peaksift.analyses.panel import correlates, members, sizes, stability

_MODULES = (
    *(confounding, cautions, sites, sections, differences, overall_level, sizes, correlates),
    *(sample_checks, members, second_cohort, clinical_use, blocks, equation, stability, follow_up),
)
ANALYSES = [module.ANALYSIS for module in _MODULES]
TABLES = {name: file for analysis in ANALYSES for name, file in analysis.tables.items()}
