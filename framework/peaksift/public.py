"""Where each name of `peaksift.__all__` is defined."""

# ruff: noqa: F401
from peaksift.api.model import Model, load_model
from peaksift.api.running import Result, run
from peaksift.contract.classifier import Classifier, SklearnClassifier
from peaksift.contract.metric import Metric
from peaksift.contract.needs import Needs
from peaksift.contract.parameters import Range
from peaksift.contract.registry import create, hookimpl, table_formats
from peaksift.contract.section import Plot, Section
from peaksift.contract.selector import Selector
from peaksift.contract.sources import DataSource, ErrorModel, FileSource
from peaksift.contract.table_format import Export, Grid, TableFormat
from peaksift.contract.transformers import Chain, Normalizer, Preprocessor
from peaksift.contract.validator import Fold, Validator
from peaksift.datasets.dataset import Dataset
from peaksift.datasets.resampling import subject_folds, subject_shuffle
from peaksift.messages.errors import Incompatible, InputError, how_many, name_list, plural, suggest
from peaksift.messages.notices import collect_notices, note, warn
from peaksift.outcomes.kinds import has_classes
from peaksift.outcomes.risk_sets import RiskSets, as_survival, is_survival
from peaksift.resampling.independent_rows import IndependentRows
