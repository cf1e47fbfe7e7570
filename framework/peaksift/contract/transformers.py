"""Preprocessor and Normalizer: steps that turn one table into another."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags, TransformerTags
from sklearn.utils.validation import check_is_fitted

from peaksift.contract.method import wrong_return
from peaksift.contract.step import Step, accepted
from peaksift.datasets.dataset import Dataset
from peaksift.datasets.scales import Scale
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices


class TableOut(Step):
    """The part of scikit-learn's transformer protocol that selectors share."""

    def transform(self, X: Any, **context: Any) -> Any:
        """A DataFrame for a DataFrame, an array for an array, unless `set_output` was called."""
        table = self._transform(self._as_fitted(X), context)
        return self._as_asked(table, X)

    def fit_transform(self, X: Any, y: Any = None, **context: Any) -> Any:
        return self.fit(X, y, **context).transform(X, **context)

    def set_output(self, *, transform: str | None = None) -> Self:
        """With `pandas`, an array gives a DataFrame too."""
        if transform not in (None, "default", "pandas"):
            raise InputError(f"set_output takes 'default' or 'pandas', not '{transform}'.")
        if transform is not None:
            # Under this name scikit-learn's `clone` keeps it.
            self._sklearn_output_config = {"transform": transform}
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """`input_features` names the columns of an array, as after a scaler in a `Pipeline`."""
        check_is_fitted(self, "features_")
        names = self._names_out()
        if input_features is not None and self.features_.inferred_type == "integer":
            given = dict(zip(self.features_, input_features, strict=True))
            names = [given.get(name, name) for name in names]
        return np.asarray(names, dtype=object)

    def _names_out(self) -> Sequence[Any]:
        raise NotImplementedError

    def _as_asked(self, table: pd.DataFrame, given: Any) -> Any:
        wanted = getattr(self, "_sklearn_output_config", {}).get("transform")
        return table if wanted == "pandas" or isinstance(given, pd.DataFrame) else table.to_numpy()

    def _transform(self, X: pd.DataFrame, context: dict[str, Any]) -> pd.DataFrame:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags()
        return tags


class Transformer(TableOut):
    """Write `apply`, and `learn` if there is something to learn. Neither sees the outcome.

    A step without `learn` treats each sample alone, so the core may compute it once for all folds.
    """

    # True for a step that learns from QCs and blanks alone, and whose `apply` may use those among
    # its rows. They belong to no subject, so the core may compute it once for all folds too.
    by_controls: ClassVar[bool] = False
    # The scale of the values that it gives: `same` as it got, or one of `Dataset.scale`.
    output_scale: ClassVar[Scale | Literal["same"]] = "unknown"
    _may_override_fit: ClassVar[bool] = True

    @property
    def makes_features(self) -> bool:
        """True if it gives features under new names, such as ratios or peaks."""
        return False

    @property
    def per_feature(self) -> bool:
        """True if each output column depends only on the input column of the same name.

        New data may then lack the features that the model does not use.
        """
        return False

    def for_blocks(self, blocks: Sequence[str]) -> Mapping[str, "Transformer"]:
        """For several assays, the step that each gets. One that is left out gets none."""
        return dict.fromkeys(blocks, self)

    def cautions(self) -> Mapping[str, str]:
        """By feature, what this fit could not do for it. It heads the report for a member."""
        return {}

    def filled_in(self, X: pd.DataFrame, *args: Any, **context: Any) -> pd.DataFrame | None:
        """For a table with gaps: flags, laid out as its result, for the values that it makes up.

        A gap that it takes as not detected is a value. None says that every other gap is made up.
        """
        return None

    def uncorrected(self, X: pd.DataFrame, *args: Any, **context: Any) -> Mapping[Any, str]:
        """By sample, why it cannot do its work on it. A saved model calls no such sample."""
        return {}

    def summarise(self) -> None:
        """Replace what `learn` kept of single samples by a summary. A run asks after each fit."""

    def learn(self, X: pd.DataFrame, *args: Any, **context: Any) -> None:
        """Learn from the training rows. QCs and blanks are among them only if asked for."""

    def apply(self, X: pd.DataFrame, *args: Any, **context: Any) -> pd.DataFrame:
        """Return a new table with the same rows. No row's result may depend on another row."""
        raise NotImplementedError(f"{type(self).__name__} must define apply(X)")

    def _fit(self, X: pd.DataFrame, y: Any, context: dict[str, Any]) -> None:
        self._call(self.learn, X, context=context)

    def _names_out(self) -> Sequence[Any]:
        """Only `apply` knows them, so it is tried on a made-up sample."""
        sample = pd.DataFrame([np.arange(len(self.features_)) + 1.0], columns=self.features_)
        with collect_notices():
            return list(
                self._transform(sample, {"batch": np.array([""]), "order": np.ones(1)}).columns
            )

    def _transform(self, X: pd.DataFrame, context: dict[str, Any]) -> pd.DataFrame:
        table = self._call(self.apply, X, context=context)
        if not isinstance(table, pd.DataFrame):
            raise wrong_return(self, "apply", "a DataFrame", table)
        if not table.index.equals(X.index):
            raise wrong_return(self, "apply", "the rows that it was given", "other rows")
        return table


class Preprocessor(Transformer):
    """The base class of a step that cleans a table, or turns spectra into a peak table.

    Write `apply(X)`, and `learn(X)` if the step learns anything from the training samples. X may
    hold NaN.
    """

    _takes_missing: ClassVar[bool] = True

    def for_study(self, data: Dataset) -> "Preprocessor":
        """The registered step that a run uses in its place, for one that chooses by the design.

        It sees every sample, so it must not choose by the outcome.
        """
        return self

    def match(self, final: Self) -> Mapping[str, str]:
        """Where the features that it makes differ between fits: the final fit's name for each.

        It is asked only where `makes_features` is true. Features that are left out keep their
        own names.
        """
        return {}


class Normalizer(Transformer):
    """The base class of a step that makes samples, features or batches comparable.

    Write `apply(X)`, and `learn(X)` if the step learns anything from the training samples.
    """

    _takes_missing: ClassVar[bool] = False


class Chain(Preprocessor):
    """A step made of registered preprocessors or normalizers. Write `links`.

    A run treats each link as a step of its own, with its sections and its citation.
    """

    def links(self) -> Sequence[Transformer]:
        """New, unfitted steps in their order, each from `create`."""
        raise NotImplementedError(f"{type(self).__name__} must define links()")

    @property
    def per_feature(self) -> bool:
        return all(link.per_feature for link in getattr(self, "links_", None) or self.links())

    @property
    def makes_features(self) -> bool:
        return super().makes_features or any(link.makes_features for link in self.links())

    def fit_transform(self, X: Any, y: Any = None, **context: Any) -> Any:
        """Fitting passes X through every link, so its result is kept and not worked out again."""
        table = self._as_training(X, context)
        self.features_, self.links_ = table.columns, list(self.links())
        for link in self.links_:
            table = link.fit_transform(table, **context)
        return self._as_asked(table, X)

    def fit(self, X: Any, y: Any = None, **context: Any) -> Self:
        self.fit_transform(X, y, **context)
        return self

    def _transform(self, X: pd.DataFrame, context: dict[str, Any]) -> pd.DataFrame:
        for link in self.links_:
            X = link.transform(X, **context)
        return X


def unchained(step: Transformer) -> list[Transformer]:
    if not isinstance(step, Chain):
        return [step]
    return [inner for link in step.links() for inner in unchained(link)]


def learns(step: Transformer) -> bool:
    hooks = ("learn", "fit", "fit_transform")
    return any(getattr(type(step), hook) is not getattr(Transformer, hook) for hook in hooks)


def transform_with(step: TableOut, X: pd.DataFrame, context: dict[str, Any]) -> pd.DataFrame:
    """Transform, even by a step that overrides `transform` as a scikit-learn estimator would."""
    table = step.transform(X, **accepted(step.transform, context))
    if isinstance(table, np.ndarray) and table.shape == X.shape:
        return pd.DataFrame(table, X.index, X.columns)
    if not isinstance(table, pd.DataFrame):
        raise wrong_return(step, "transform", "a DataFrame", table)
    return table
