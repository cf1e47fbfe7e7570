"""The default preprocessor, QC correction, traits, and chains of the user's own."""

from peaksift import hookimpl
from peaksift_plugins.cleaning.by_block import PreprocessorByBlock
from peaksift_plugins.cleaning.chain import UserChain
from peaksift_plugins.cleaning.clean import Clean
from peaksift_plugins.cleaning.qc import BlankFilter, Qc, QcWherePossible
from peaksift_plugins.cleaning.qc_drift import QcDrift
from peaksift_plugins.cleaning.traits import TraitFormulas, Traits


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {
        "by_design": QcWherePossible,
        "clean": Clean,
        "chain": UserChain,
        "qc": Qc,
        "qc_drift": QcDrift,
        "blank_filter": BlankFilter,
        "traits": Traits,
        "trait_formulas": TraitFormulas,
        "by_block": PreprocessorByBlock,
    }
