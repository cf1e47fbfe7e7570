"""The analyses of a run, in the order of its report."""

from peaksift.analyses import (
    cautions,
    confounding,
    correlates,
    differences,
    equation,
    sample_checks,
    sections,
    sites,
    sizes,
    stability,
)

_MODULES = (
    *(confounding, cautions, sites, sections, differences, sizes, correlates, sample_checks),
    *(equation, stability),
)
ANALYSES = [module.ANALYSIS for module in _MODULES]
TABLES = {name: file for analysis in ANALYSES for name, file in analysis.tables.items()}
