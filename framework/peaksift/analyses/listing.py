"""The analyses of a run, in the order of its report."""

from peaksift.analyses import (
    cautions,
    clinical_use,
    confounding,
    correlates,
    differences,
    equation,
    members,
    sample_checks,
    sections,
    sites,
    sizes,
    stability,
)
from peaksift.analyses.next_cohort import follow_up, second_cohort

_MODULES = (
    *(confounding, cautions, sites, sections, differences, sizes, correlates, sample_checks),
    *(members, second_cohort, clinical_use, equation, stability, follow_up),
)
ANALYSES = [module.ANALYSIS for module in _MODULES]
TABLES = {name: file for analysis in ANALYSES for name, file in analysis.tables.items()}
