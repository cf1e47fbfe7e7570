"""The scikit-learn side of a pipeline step: input checks, and the hand-over to its hooks.

A hook gets more than X and y by naming it as an argument, as in `select(self, X, y, subject)`.

`subject`
    Each row's subject. Give it to `subject_folds` and `subject_shuffle`, so that inner folds and
    permutations keep subjects whole, and to `IndependentRows` for tests that allow for pairs and
    repeats.
`covariates=None`
    A table of numbers with no gaps. A selector that names it must adjust for it; a classifier names
    it when it learns and when it predicts.
`specimen`, `batch`, `site`, `order`
    The annotation. If the data has none: None where the argument has a default, otherwise a
    refusal.
`qc`, `blank`
    Flags. Only a `learn` that asks for them sees those rows.
`panel`
    The chosen features, for a classifier with `Needs(whole_table=True)`.
`positive`
    Whether a later step needs positive values.
`undetected`
    Flags for the cells of X that were below the detection limit. A data source sets them as
    `Dataset.undetected`.
`feature_facts`
    A table with a row for each column of X. Its `scale` is `linear`, `log`, `standardised` or
    `unknown`, at this step.
`unreduced=None`
    After a reducer that saw the outcome: the table before it. A selector that states an error rate
    must make it hold over that table.

A step may also have these:

`needs = Needs(outcome="two_classes", values="positive")`
    The core refuses or skips what does not fit.
`citation`, `groups`
    The paper to credit; a narrower set of groups.
`former = {"key": value}`
    For a parameter or a learned attribute that you add later: what a stored model without it gets.
    A function is given a dict of all that the model did store, so a renamed attribute is
    `"new_": lambda stored: stored["old_"]`.
`output_scale = "log"`
    The scale of what it gives: `same`, `linear`, `log` or `standardised`; `ln`, `log2` or `log10`
    also give fold changes. Otherwise it is guessed from the values.
`by_controls = True`
    The step learns from QCs and blanks alone, once for all folds, and `apply` may use those that
    come with X.
`holds_samples = False`
    What it learns says nothing about a single sample. Until a plugin says so, its models are not
    logged to a tracking server. With True, the run warns that `model.zip` holds people's values.
`filled_in(X)`, `uncorrected(X)`
    For a preprocessor or normalizer: the values that it made up, and the samples that it cannot
    correct. A saved model then knows whom it must not call. Both may name annotations.
`sections(X, y, panel)`
    A list of `Section`: text, a table and a figure for the report. Its `topic` places it. It may
    name annotations too.
`metrics()`
    Figures to average over the folds; those named in `final_metrics` come from the final fit.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d

from peaksift.contract.method import Method, name_of, settings_of
from peaksift.contract.needs import Needs, require_shape, require_values
from peaksift.contract.parameters import checked
from peaksift.contract.section import Section
from peaksift.datasets.dataset import ANNOTATIONS
from peaksift.datasets.facts import FeatureFacts
from peaksift.messages.errors import Incompatible, InputError, PluginFault, name_list, suggest
from peaksift.outcomes.kinds import as_outcome, has_classes, kind_of
from peaksift.outcomes.risk_sets import is_survival

CONTEXT = (
    *ANNOTATIONS,
    "panel",
    "positive",
    "undetected",
    "unreduced",
    "covariates",
    "feature_facts",
)

S = TypeVar("S", bound="Step")


class EmptyPanel(np.ndarray):
    """What a selector that chose nothing makes of an array. Others without columns are refused."""


class Step(Method):
    """A method that is fitted inside the fold.

    A hook asks for more than X and y by naming it as an argument: `subject`, `specimen`, `batch`,
    `site`, `order`, `qc`, `blank` (Series on X's index), `panel` (the chosen features), `positive`
    (whether a later step needs positive values), `undetected` (flags for the cells of X below
    the detection limit) or `feature_facts` (a table with each feature's `scale` at this step,
    and its `block`).
    These four and `subject` are always there. The others are None when the data has none; if the
    argument has no default, the pairing is refused instead.

    `covariates=None` gives a selector or classifier a table of numbers with no gaps, in which
    labels are 0/1 columns. A selector that names it must adjust for them. A classifier that names
    it, when it learns and when it predicts, must keep them in its model.

    A selector that states an error rate names `unreduced=None`. After a reducer that saw the
    outcome it is the table before that reducer, over which the rate must hold.

    Learned state goes in attributes that end in `_`. They are what a saved model holds.
    """

    # The keys of `metrics()` that describe the panel, and are taken from the final fit.
    final_metrics: ClassVar[tuple[str, ...]] = ()
    _takes_missing: ClassVar[bool] = False
    _may_override_fit: ClassVar[bool] = False
    features_: pd.Index

    @property
    def needs(self) -> Needs:
        """What the method asks of its data. Override with an attribute or a property."""
        return Needs()

    @property
    def holds_samples(self) -> bool | None:
        """Whether its learned state has single samples' names or values. None is not stated."""
        return None

    def fit(self, X: Any, y: Any = None, **context: Any) -> Self:
        """Learn from the training rows. `context` holds any annotations, such as `subject`."""
        table = self._as_training(X, context)
        self._fit(table, y, context)
        self.features_ = table.columns
        return self

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        """Tables and figures for the report. X is this step's input in the final fit."""
        return ()

    def metrics(self) -> dict[str, float]:
        """Figures of this fit, such as an inner error. The run reports their mean over folds."""
        return {}

    @property
    def n_features_in_(self) -> int:
        return len(self.features_)

    @property
    def feature_names_in_(self) -> np.ndarray:
        if self.features_.inferred_type != "string":
            raise AttributeError("feature_names_in_ needs a table with text names")
        return self.features_.to_numpy(dtype=object)

    def _fit(self, X: pd.DataFrame, y: Any, context: dict[str, Any]) -> None:
        raise NotImplementedError

    def _as_training(self, X: Any, context: dict[str, Any]) -> pd.DataFrame:
        name = name_of(self)
        checked(type(self), settings_of(self), f"{name}.")
        for key in context.keys() - CONTEXT:
            raise TypeError(f"{name}.fit takes no '{key}'. {suggest(key, CONTEXT)}")
        table = self._as_table(X)
        require_shape(self.needs, table, name)
        require_values(self.needs, table, name, self._takes_missing)
        return table

    def _as_table(self, X: Any) -> pd.DataFrame:
        if isinstance(X, EmptyPanel):
            return pd.DataFrame(np.asarray(X))
        if not isinstance(X, pd.DataFrame):
            finite = "allow-nan" if self._takes_missing else True
            return pd.DataFrame(check_array(X, dtype=np.float64, ensure_all_finite=finite))
        kind = X.to_numpy().dtype
        # Spectra may stay in single precision: they are the one input that fills a machine.
        if kind == np.float64 or (kind == np.float32 and self.needs.spectra):
            return X
        try:
            return pd.DataFrame(X.to_numpy(np.float64, na_value=np.nan), X.index, X.columns)
        except ValueError as error:
            raise InputError(f"{name_of(self)} takes only numbers: {error}.") from None

    def _as_fitted(self, X: Any) -> pd.DataFrame:
        """New rows, with the columns of the training table in their order."""
        if "features_" not in vars(self):
            check_is_fitted(self, "features_")
        table, name = self._as_table(X), name_of(self)
        if not isinstance(X, pd.DataFrame):
            if table.shape[1] != len(self.features_):
                raise InputError(
                    f"X has {table.shape[1]} features, but {type(self).__name__} is expecting "
                    f"{len(self.features_)} features as input."
                )
            table.columns = self.features_
        elif not table.columns.equals(self.features_):
            missing = self.features_.difference(table.columns, sort=False)
            if len(missing):
                raise InputError(f"{name} was fitted with {name_list(missing)}, missing here.")
            table = table[self.features_]
        require_values(self.needs, table, name, self._takes_missing)
        return table

    def _as_outcome(self, y: Any, index: pd.Index) -> pd.Series:
        name = name_of(self)
        if y is None:
            raise InputError(f"{name} requires y to be passed, but the target y is None.")
        if not isinstance(y, pd.Series):
            y = column_or_1d(y, warn=True)
        if len(y) != len(index):
            raise InputError(f"{name} was given {len(index)} rows but {len(y)} outcomes.")
        outcome = _in_needed_form(as_outcome(y, index), y, self.needs)
        if has_classes(outcome):
            codes = outcome.array.codes
            if codes.min() >= 0 and not np.bincount(codes, minlength=_count(outcome)).all():
                outcome = outcome.cat.remove_unused_categories()
            complete = codes.min() >= 0
        else:
            complete = not outcome.hasnans and np.isfinite(kind_of(outcome).values(outcome)).all()
        if not complete:
            raise InputError(f"{name} needs an outcome for every row, but y has NaN or infinity.")
        kind_of(outcome).require(self.needs.outcome, name, self.needs.survival)
        if has_classes(outcome) and _count(outcome) < 2:
            raise Incompatible(f"{name} was given one class only. Each class needs more subjects.")
        if len(outcome) < 2:
            raise Incompatible(f"{name} cannot learn from 1 sample. Add more.")
        return outcome

    def _call(self, hook: Callable[..., Any], *given: Any, context: dict[str, Any]) -> Any:
        """Call a hook with the part of the context that it names."""
        index = given[0].index
        arguments = {}
        for key, required in context_of(hook).items():
            value = context.get(key)
            if key == "subject" and value is None:
                value = np.arange(len(index))
            if key == "positive":
                value = bool(value)
            if key == "panel":
                value = list(given[0].columns if value is None else value)
            if key == "undetected":
                value = _flags(value, given[0])
            if key == "feature_facts" and not isinstance(value, pd.DataFrame):
                value = (value or FeatureFacts()).of(given[0])
            if value is None and required:
                raise Incompatible(f"{name_of(self)} needs each sample's {key}: set data.{key}.")
            if value is not None and key in ANNOTATIONS:
                is_series = isinstance(value, pd.Series)
                value = value.set_axis(index) if is_series else _series(value, index)
            arguments[key] = value
        return hook(*given, **arguments)

    def __sklearn_is_fitted__(self) -> bool:
        return "features_" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._takes_missing
        tags.input_tags.positive_only = self.needs.values != "any"
        return tags


def fit_step(step: S, X: pd.DataFrame, y: Any, context: dict[str, Any]) -> S:
    """Fit a step, even one that overrides `fit` as a scikit-learn estimator would."""
    if type(step).fit is Step.fit:
        return step.fit(X, y, **context)
    step.fit(X, y, **accepted(step.fit, context))
    if "features_" not in vars(step):
        if not step._may_override_fit:
            raise PluginFault(
                f"The plugin method {name_of(step)} overrides fit(), which peaksift needs for its "
                "checks. Write select(X, y) in a Selector, or learn(X, y) in a Classifier, instead."
            )
        step.features_ = X.columns
    return step


def accepted(method: Callable[..., Any], context: dict[str, Any]) -> dict[str, Any]:
    """The part of the context that an overridden `fit` or `transform` has room for."""
    names = _arguments(getattr(method, "__func__", method))
    return context if names is None else {key: context[key] for key in context.keys() & names}


@cache
def _arguments(function: Callable[..., Any]) -> frozenset[str] | None:
    found = inspect.signature(function).parameters
    return None if any(p.kind is p.VAR_KEYWORD for p in found.values()) else frozenset(found)


def context_of(hook: Callable[..., Any]) -> dict[str, bool]:
    """The context that a hook names, and whether it cannot do without."""
    return _named_context(getattr(hook, "__func__", hook))


@cache
def _named_context(function: Callable[..., Any]) -> dict[str, bool]:
    found = inspect.signature(function).parameters
    return {key: found[key].default is inspect.Parameter.empty for key in CONTEXT if key in found}


def _flags(flags: Any, X: pd.DataFrame) -> np.ndarray:
    if isinstance(flags, pd.DataFrame):
        flags = flags.reindex(columns=X.columns, fill_value=False)
    return np.zeros(X.shape, bool, "F") if flags is None else np.asarray(flags, bool)


def _series(values: Any, index: pd.Index) -> pd.Series:
    # Naming the dtype spares pandas a search through every id.
    return pd.Series(values, index, getattr(values, "dtype", None))


def _count(y: pd.Series) -> int:
    return len(y.dtype.categories)


def _in_needed_form(outcome: pd.Series, given: Any, needs: Needs) -> pd.Series:
    """Whole numbers can be class codes or measurements: the method's own kind settles it."""
    if isinstance(given, pd.Series) and (has_classes(given) or is_survival(given)):
        return outcome
    if needs.outcome == "continuous" and pd.Series(given).infer_objects().dtype.kind in "iub":
        return outcome.astype(float)
    wants_classes = needs.outcome in ("classes", "two_classes")
    if wants_classes and not has_classes(outcome) and (outcome % 1 == 0).all():
        return outcome.astype(np.asarray(given).dtype).astype("category")
    return outcome
