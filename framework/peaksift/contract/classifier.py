"""Classifier: the step that predicts classes or a continuous outcome."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier
from sklearn.utils import ClassifierTags, RegressorTags, Tags
from sklearn.utils.metaestimators import available_if

from peaksift.contract.method import name_of, wrong_return
from peaksift.contract.needs import Needs
from peaksift.contract.step import Step, context_of
from peaksift.messages.errors import Incompatible, InputError
from peaksift.outcomes.calls import called
from peaksift.outcomes.kinds import has_classes, kind_of
from peaksift.outcomes.risk_sets import is_survival

_ROWS_CHECKED = 200


class Classifier(Step):
    """The base class of a model that predicts the outcome from a panel.

    Write `learn`, then `probabilities` for classes and `estimates` for a continuous outcome.
    For a survival outcome, `estimates` gives each sample's log hazard ratio.

    Before `learn` runs, `labels_` lists the classes in the order of `y.cat.categories` (it is None
    for any other outcome), and `prior_` holds their shares of the training rows. A model whose
    probabilities assume other priors must put those in `prior_`: leave-one-out divides them out.
    """

    labels_: list[Any] | None
    prior_: np.ndarray

    def learn(self, X: pd.DataFrame, y: pd.Series, *args: Any, **context: Any) -> None:
        """Learn from the training rows. y is categorical for classes, and float otherwise."""
        raise NotImplementedError(f"{type(self).__name__} must define learn(X, y)")

    def probabilities(self, X: pd.DataFrame, *args: Any, **context: Any) -> np.ndarray:
        """One row per sample, summing to 1; one column per class, in the order of `labels_`."""
        raise Incompatible(f"{name_of(self)} cannot predict classes. Choose another classifier.")

    def estimates(self, X: pd.DataFrame, *args: Any, **context: Any) -> np.ndarray:
        """One predicted value per sample."""
        raise Incompatible(f"{name_of(self)} predicts only classes. Choose another classifier.")

    def deliberate_weights(self) -> np.ndarray | float:
        """For a model that weights its classes on purpose: each one's weight, as in `labels_`.

        The default cut undoes the classes' sizes, but not these weights.
        """
        return 1.0

    def limits(self) -> pd.DataFrame | None:
        """For a model that is linear once each value is kept within limits, and perhaps logged.

        By feature: `low`, `high` and `logged`. With these the report can state its equation, which
        it finds by itself for a model that is linear in the values or in all their logs.
        """
        return None

    @property
    def classes_(self) -> np.ndarray:
        """The classes in sorted order, as scikit-learn's scorers assume."""
        if self.labels_ is None:
            raise AttributeError("a continuous outcome has no classes_")
        return np.sort(np.asarray(self.labels_))

    def _gives_classes(self) -> bool:
        return (
            self.needs.outcome not in ("continuous", "survival")
            and getattr(self, "labels_", ()) is not None
        )

    @available_if(_gives_classes)
    def predict_proba(self, X: Any, **context: Any) -> np.ndarray:
        """Probabilities, with columns in the order of `classes_`."""
        return self._predictions(self._as_fitted(X), context)[
            :, np.argsort(np.asarray(self.labels_))
        ]

    def predict(self, X: Any, **context: Any) -> np.ndarray:
        """Each sample's most probable class, or its estimate."""
        table = self._as_fitted(X)
        if self.labels_ is None:
            return self._predictions(table, context)
        return self.classes_[called(self.predict_proba(table, **context))]

    def score(self, X: Any, y: Any) -> float:
        """Accuracy, or R² for a continuous outcome."""
        from sklearn.metrics import accuracy_score, r2_score

        if isinstance(y, pd.Series) and is_survival(y):
            raise InputError("score() takes no survival outcome. peaksift.run gives the C-index.")
        predicted = self.predict(X)
        return float((r2_score if self.labels_ is None else accuracy_score)(y, predicted))

    def _fit(self, X: pd.DataFrame, y: Any, context: dict[str, Any]) -> None:
        outcome = self._as_outcome(y, X.index)
        self._remember(outcome)
        if X.shape[1]:
            self._call(self.learn, X, outcome, context=context)
        else:
            # After a selector that chose nothing, as in a run.
            self.baseline_ = kind_of(outcome).from_means(kind_of(outcome).baseline(outcome)[None])

    def _remember(self, y: pd.Series) -> None:
        self.labels_ = y.dtype.categories.tolist() if has_classes(y) else None
        if has_classes(y):
            self.prior_ = np.bincount(y.array.codes) / len(y)

    def _predictions(self, X: pd.DataFrame, context: dict[str, Any]) -> np.ndarray:
        if not X.shape[1]:
            return np.repeat(self.baseline_, len(X), axis=0)
        if self.labels_ is None:
            hook, shape = "estimates", [len(X)]
        else:
            hook, shape = "probabilities", [len(X), len(self.labels_)]
        found = self._call(getattr(self, hook), X, context=context)
        if isinstance(found, pd.DataFrame) and set(found.columns) == set(self.labels_ or ()):
            found = found[self.labels_]
        if list(np.shape(found)) != shape:
            got = f"{type(found).__name__} of shape {np.shape(found)}"
            raise wrong_return(self, hook, f"an array of shape {tuple(shape)}", got)
        values = np.asarray(found, dtype=float)
        if not np.isfinite(values).all():
            raise wrong_return(self, hook, "finite numbers", "NaN or infinity")
        if values.ndim == 2 and (values.min() < 0 or abs(values.sum(axis=1) - 1).max() > 1e-6):
            raise wrong_return(self, hook, "rows of shares that sum to 1", "other numbers")
        return values

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        if not self._gives_classes():
            tags.estimator_type, tags.regressor_tags = "regressor", RegressorTags()
        else:
            tags.estimator_type = "classifier"
            tags.classifier_tags = ClassifierTags(multi_class=self.needs.outcome != "two_classes")
        return tags


def outputs_for(
    classifier: Classifier,
    X: pd.DataFrame,
    labels: list[str] | None,
    covariates: pd.DataFrame | None = None,
) -> np.ndarray:
    """Checked probabilities in the order of a study's `labels`, or estimates."""
    return _by_label(
        classifier,
        classifier._predictions(classifier._as_fitted(X), {"covariates": covariates}),
        labels,
    )


def check_class_order(
    fitted: Classifier,
    X: pd.DataFrame,
    y: pd.Series,
    refit: Callable[[pd.Series], Classifier],
    covariates: pd.DataFrame | None,
) -> None:
    """Refuse probabilities whose columns are in sorted order, as scikit-learn gives them.

    The training rows raise the doubt. A second fit, to classes whose names sort in the right
    order, settles it.
    """
    labels = fitted.labels_
    if labels is None or (order := np.argsort(np.asarray(labels)).argsort()).tolist() == sorted(
        order
    ):
        return
    some = slice(None, None, -(-len(X) // _ROWS_CHECKED) | 1)
    known = None if covariates is None else covariates[some]
    given = outputs_for(fitted, X[some], labels, known)
    truth = np.equal.outer(np.asarray(y)[some], np.asarray(labels))
    if ((truth - truth.mean(axis=0)) * (given[:, order] - given)).sum() <= 1e-9:
        return
    names = {label: f"class {code:04d}" for code, label in enumerate(labels)}
    again = outputs_for(refit(y.cat.rename_categories(names)), X[some], [*names.values()], known)
    if abs(again - given[:, order]).mean() < abs(again - given).mean() / 2:
        raise wrong_return(
            fitted,
            "probabilities",
            "columns in the order of labels_ (fit a scikit-learn model to y.cat.codes)",
            "them in sorted order",
        )


def prior_for(classifier: Classifier, labels: list[str] | None) -> np.ndarray | None:
    """The prior that is built into the probabilities; None for estimates."""
    return None if labels is None else _by_label(classifier, np.asarray(classifier.prior_), labels)


def shares_for(classifier: Classifier, labels: list[str]) -> np.ndarray:
    """That prior, without any weights that the classes were given on purpose."""
    shares = np.asarray(classifier.prior_) / classifier.deliberate_weights()
    return _by_label(classifier, shares / shares.sum(), labels)


def _by_label(classifier: Classifier, values: np.ndarray, labels: list[str] | None) -> np.ndarray:
    """Give a class that the training rows lacked a share of zero."""
    if labels is None or classifier.labels_ == labels:
        return values
    spread = np.zeros((*values.shape[:-1], len(labels)))
    spread[..., [labels.index(label) for label in classifier.labels_ or ()]] = values
    return spread


def takes_covariates(classifier: Classifier) -> bool:
    hook = classifier.estimates if classifier.labels_ is None else classifier.probabilities
    return "covariates" in context_of(hook)


class SklearnClassifier(Classifier):
    """The base class for using a scikit-learn model as a `Classifier`.

    Write `estimator`. The order of the classes, the seed, and saving are taken care of.

    A scikit-learn classifier takes classes, and a regressor a continuous outcome.
    """

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def estimator(self) -> Any:
        """A new, unfitted estimator or `Pipeline`. A classifier must have `predict_proba`."""
        raise NotImplementedError(f"{type(self).__name__} must define estimator()")

    @property
    def needs(self) -> Needs:
        return Needs(outcome="classes" if is_classifier(self.estimator()) else "continuous")

    def learn(self, X: pd.DataFrame, y: pd.Series) -> None:
        model, seed = clone(self.estimator()), getattr(self, "random_state", None) or 0
        if is_classifier(model) and not hasattr(model, "predict_proba"):
            raise wrong_return(self, "estimator", "a classifier with predict_proba", "one without")
        unseeded = (
            k for k, v in model.get_params().items() if k.endswith("random_state") and v is None
        )
        model.set_params(**dict.fromkeys(unseeded, seed))
        self.model_ = model.fit(
            X.to_numpy(), y.array.codes if is_classifier(model) else y.to_numpy()
        )

    def probabilities(self, X: pd.DataFrame) -> np.ndarray:
        return np.asarray(self.model_.predict_proba(X.to_numpy()))

    def estimates(self, X: pd.DataFrame) -> np.ndarray:
        return np.ravel(self.model_.predict(X.to_numpy()))
