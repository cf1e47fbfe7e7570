"""Which peaks are biomarkers, and will they hold on new samples?

The names in `__all__` are the public interface. The submodules are not.
"""

# ruff: noqa: F405
import gc
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__: str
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
    "Metric",
    "Model",
    "Needs",
    "Normalizer",
    "Plot",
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
    "how_many",
    "is_survival",
    "load_model",
    "name_list",
    "note",
    "plural",
    "run",
    "subject_folds",
    "subject_shuffle",
    "suggest",
    "table_formats",
    "warn",
]

if TYPE_CHECKING:
    from peaksift.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        """The names load at their first use, so that `--help` need not wait for scikit-learn."""
        if name == "__version__":
            return import_module("importlib.metadata").version("peaksift")
        if name == "tools":
            return import_module("peaksift.tools")
        if name not in __all__:
            raise AttributeError(f"module 'peaksift' has no attribute '{name}'")
        # These imports make no garbage, and searching for it would slow every start.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return globals().setdefault(name, getattr(import_module("peaksift.public"), name))
        finally:
            if collecting:
                gc.enable()

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
