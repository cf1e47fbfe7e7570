"""scikit-learn models in skops' format. Compiled code trusts a tree's indices, so we check them."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

_TREE, _BOOSTED = "Tree", "TreePredictor"
_SEARCHES = ("KDTree", "BallTree")
_DISTANCES = ("Euclidean", "Manhattan", "Chebyshev", "Minkowski")
_SCORES = ("f_classif", "f_regression", "r_regression", "chi2")
_CALIBRATIONS = ("CalibratedClassifier", "SigmoidCalibration", "TemperatureScaling")
_KERNELS = ("RBF", "Matern", "DotProduct", "ConstantKernel", "WhiteKernel", "Sum", "Product")
_SPLITTERS = ("KFold", "StratifiedKFold", "LeaveOneOut", "ShuffleSplit", "StratifiedShuffleSplit")
_METRICS = (
    *("_ranking.roc_auc_score", "_regression.r2_score", "_regression.mean_squared_error"),
    *(f"_classification.{n}" for n in ("accuracy_score", "balanced_accuracy_score", "log_loss")),
)
# Beyond what skops trusts: the trees, which are checked below, and parts that hold only numbers.
_TRUSTED = [
    "sklearn.tree._tree.Tree",
    "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
    "sklearn.neighbors._kd_tree.KDTree",
    "sklearn.neighbors._ball_tree.BallTree",
    *(f"sklearn.metrics._dist_metrics.{name}Distance64" for name in _DISTANCES),
    *(f"sklearn.neural_network._stochastic_optimizers.{n}Optimizer" for n in ("Adam", "SGD")),
    *(f"sklearn.feature_selection._univariate_selection.{name}" for name in _SCORES),
    *(f"sklearn.feature_selection._mutual_info.mutual_info_{n}" for n in ("classif", "regression")),
    "numpy.dtype",
    "sklearn.utils._bunch.Bunch",
    "sklearn._loss.loss.HalfTweedieLossIdentity",
    "sklearn.gaussian_process._gpc._BinaryGaussianProcessClassifierLaplace",
    *(f"sklearn.gaussian_process.kernels.{name}" for name in _KERNELS),
    *(f"sklearn.calibration._{name}" for name in _CALIBRATIONS),
    *(f"sklearn.model_selection._split.{name}" for name in _SPLITTERS),
    *(f"sklearn.metrics._scorer._{name}" for name in ("Scorer", "PassthroughScorer")),
    *(f"sklearn.metrics.{name}" for name in _METRICS),
]


def dumped(model: BaseEstimator) -> bytes:
    """Raises ValueError for a model that could not be loaded again."""
    from skops.io import dumps

    loaded(content := dumps(model))
    return bytes(content)


def loaded(content: bytes) -> Any:
    from skops.io import get_untrusted_types, loads

    if untrusted := sorted(set(get_untrusted_types(data=content)) - set(_TRUSTED)):
        raise ValueError(f"a model with parts that cannot be loaded safely ({untrusted})")
    model = loads(content, trusted=_TRUSTED)
    _check(model, None, set())
    return model


def _check(part: Any, width: int | None, seen: set[tuple[int, int | None]]) -> None:
    """`width` is the fewest features that an estimator around this part lets through."""
    if (id(part), width) in seen:
        return
    seen.add((id(part), width))
    name, inner = type(part).__name__, []
    if name == _TREE:
        _require(0 < part.node_count <= part.capacity)
        left, right = part.children_left, part.children_right
        _check_nodes(left == -1, left, right, part.feature, width)
    elif name == _BOOSTED:
        nodes = part.nodes
        _require(nodes.ndim == 1 and not nodes["is_categorical"].any())
        _check_nodes(
            nodes["is_leaf"] != 0, nodes["left"], nodes["right"], nodes["feature_idx"], width
        )
    elif isinstance(part, dict):
        inner = list(part.values())
    elif isinstance(part, list | tuple | set) or (
        isinstance(part, np.ndarray) and part.dtype == object
    ):
        inner = list(part.flat if isinstance(part, np.ndarray) else part)
    elif isinstance(part, BaseEstimator):
        own = dict(vars(part))
        if type(search := own.get("_tree")).__name__ in _SEARCHES:
            # Building it again is safer than checking it.
            settings = {"metric": own["effective_metric_"], **own["effective_metric_params_"]}
            kind: Any = type(search)
            vars(part)["_tree"] = kind(own["_fit_X"], own["leaf_size"], **settings)
            del own["_tree"]
        widths = [w for w in (width, own.get("n_features_in_")) if w is not None]
        width, inner = min(widths, default=None), list(own.values())
    else:
        _require(name not in _SEARCHES)
        inner = [] if callable(part) else list(getattr(part, "__dict__", {}).values())
    for item in inner:
        _check(item, width, seen)


def _check_nodes(
    is_leaf: np.ndarray, left: np.ndarray, right: np.ndarray, feature: np.ndarray, width: int | None
) -> None:
    """A child follows its parent, so that every way down ends."""
    own, children = np.flatnonzero(~is_leaf), np.array([left[~is_leaf], right[~is_leaf]])
    _require(len(is_leaf) > 0 and ((children > own) & (children < len(is_leaf))).all())
    _require(((feature[own] >= 0) & (feature[own] < (width or 0))).all())


def _require(is_sound: Any) -> None:
    if not is_sound:
        raise ValueError("a tree that is corrupt, or of a kind that cannot be checked")
