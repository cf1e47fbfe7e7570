"""Which peaks are biomarkers, and will they hold on new samples?

The names in `__all__` are the public interface. The submodules are not.
"""

import gc
from importlib.metadata import version

# These imports make no garbage, and searching for it would slow every start by a fifth.
_collecting = gc.isenabled()
gc.disable()
try:
    from peaksift.api import run
    from peaksift.contract.classifier import Classifier
    from peaksift.contract.dataset import Dataset
    from peaksift.contract.needs import Needs
    from peaksift.contract.parameters import Range
    from peaksift.contract.registry import create, hookimpl, table_formats
    from peaksift.contract.resampling import subject_folds, subject_shuffle
    from peaksift.contract.section import Section
    from peaksift.contract.selector import Selector
    from peaksift.contract.sklearn_classifier import SklearnClassifier
    from peaksift.contract.sources import DataSource, ErrorModel, FileSource
    from peaksift.contract.table_format import Export, Grid, TableFormat
    from peaksift.contract.transformers import Chain, Normalizer, Preprocessor
    from peaksift.contract.validator import Fold, Validator
    from peaksift.engine.result import Result
    from peaksift.messages.errors import Incompatible, InputError, name_list, suggest
    from peaksift.messages.notices import collect_notices, note, warn
    from peaksift.outcomes.kinds import has_classes
    from peaksift.outcomes.risk_sets import RiskSets, as_survival, is_survival
    from peaksift.resampling.independent_rows import IndependentRows
    from peaksift.storage.model_file import load_model
finally:
    if _collecting:
        gc.enable()

__version__ = version("peaksift")
__all__ = [
    "Chain",
    "Classifier",
    "DataSource",
    "Dataset",
    "ErrorModel",
    "Export",
    "FileSource",
    "Fold",
    "Grid",
    "Incompatible",
    "IndependentRows",
    "InputError",
    "Needs",
    "Normalizer",
    "Preprocessor",
    "Range",
    "Result",
    "RiskSets",
    "Section",
    "Selector",
    "SklearnClassifier",
    "TableFormat",
    "Validator",
    "as_survival",
    "collect_notices",
    "create",
    "has_classes",
    "hookimpl",
    "is_survival",
    "load_model",
    "name_list",
    "note",
    "run",
    "subject_folds",
    "subject_shuffle",
    "suggest",
    "table_formats",
    "warn",
]
