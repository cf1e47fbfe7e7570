"""Every metric's name, direction and bounds: the core's own, and those of plugins.

`auc`
    Taken within each fold and averaged. With more classes, the mean of each against the rest.
    With batches or sites, only pairs from the same one count, and likewise for `c_index`. `r2` is
    then the share of the variance around the batches' means that the predictions explain.
`pooled_auc` (or `_r2`, `_c_index`)
    The same predictions, with pairs from different batches too.
`level_auc` (or `_r2`, `_c_index`)
    Of each sample's overall level alone, where that follows the outcome.
`paired_auc`
    Within subjects that have samples of both classes.
`error`, `kappa`, `balanced_accuracy`
    Of the predicted classes (at the cut-off of `threshold.rule`), over all held-out predictions.
`sensitivity`, `specificity`
    For the positive class, which is printed; with more classes, the means.
`brier`, `calibration_slope`
    The probabilities' mean squared error; and their slope on the log odds, under 1 where they are
    too sure.
`c_index`
    Harrell's, from the pairs within each fold.
`clinical_auc`, `added_auc` (or `_r2`, `_c_index`)
    The covariates' own regression on the same folds; and what the peaks add to it, with a paired
    interval. Where the covariates score below chance, what is added is counted from chance.
`comparator_auc`, `gain_auc` (or `_r2`, `_c_index`)
    The test in use; and the panel's score less that, on the subjects who have both.
`ppv`, `npv`
    The predictive values at `prevalence`.
`rmse`, `r2`
    Of a continuous outcome, over all held-out predictions.
`panel_size`, `true_selected`, `false_selected`
    Of the final panel; the last two where the truth is known, and with any sure markers outside it.
    `false_selected` counts every member that was not planted, stand-ins too.
`stability`, `stable_members`
    Between disjoint halves of the subjects.
`p_value`
    From `permutations=N`.
`batch_auc`, `site_auc`, `order_auc` (or `_r2`, `_c_index`)
    Of a model that knows only `data.batch`, `data.site` or `data.order`; with `lockbox_` in front,
    within the lockbox.
`<metric>_low`, `<metric>_high`
    The 95% interval.
`cv_<metric>`
    With `validator=external`, which scores a second, untouched file (a *lockbox*): the
    cross-validation of the training file. The plain keys are then the lockbox's. `cv_error_min` and
    `cv_error_max` span the repeats.

A method may add its own, such as `inner_error`. An undefined metric is left out.

Where some fold lacks a class, as in leave-one-out, scores are pooled instead. Holding out a case
lowers the training share of cases, so each fold's prior is divided out first; otherwise an empty
panel would score 0, not 0.5. Predictions that were tied stay tied.

Paired samples. A new sample comes without its partner, so `auc` never compares a subject with
itself. Folds of fewer than ten paired subjects are pooled. `paired_auc` answers the other question:
given both of a subject's samples, how often are they put in the right order?
"""

from collections.abc import Sequence
from math import inf
from typing import Any

from peaksift.contract.metric import Metric
from peaksift.contract.registry import create, registry
from peaksift.messages.errors import InputError, suggest
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.kinds import KINDS
from peaksift.validation.lockbox_names import CROSS_VALIDATED

_SHARE, _SIZE, _ANY = (0.0, 1.0), (0.0, inf), (-inf, inf)
_CLASSES = ("classes",)


class Measured(Metric):
    """One that a run measures by itself, for all resamples at once.

    is_main
        It gets a column where runs are listed.
    is_of_panel
        An empty panel would be the best by it.
    """

    def __init__(
        self,
        label: str,
        direction: Any = "higher",
        bounds: tuple[float, float] = _SHARE,
        outcomes: tuple[str, ...] = Metric.outcomes,
        is_main: bool = False,
        is_count: bool = False,
        is_of_panel: bool = False,
    ) -> None:
        self.label, self.direction, self.bounds, self.outcomes = label, direction, bounds, outcomes
        self.is_main, self.is_count, self.is_of_panel = is_main, is_count, is_of_panel


def _of_each_headline(prefix: str, label: str, **more: Any) -> dict[str, Measured]:
    return {
        prefix + key: Measured(
            label.format(kind.headline_name), bounds=_SHARE if kind.chance else (-inf, 1.0)
        ).set_params(outcomes=(kind.name,), **more)
        for key, kind in KINDS.items()
    }


def _count(label: str, direction: str | None, is_main: bool = True, **more: Any) -> Measured:
    return Measured(label, direction, _SIZE, is_main=is_main, is_count=True, **more)


# In the order in which they are shown.
MEASURED = {
    **_of_each_headline("", "{}", is_main=True),
    **_of_each_headline("pooled_", "{} across batches or sites", direction=None),
    "paired_auc": Measured("AUC within subjects", outcomes=_CLASSES),
    **_of_each_headline("clinical_", "{} of the covariates alone", direction=None),
    **_of_each_headline("added_", "{} added by the peaks", bounds=_ANY, is_main=True),
    **_of_each_headline("comparator_", "{} of the test in use", direction=None),
    **_of_each_headline("gain_", "{} gained over the test in use", bounds=_ANY),
    **_of_each_headline("development_", "{} in development, cross-validated", direction=None),
    **_of_each_headline("loss_", "{} lost since development", direction="lower", bounds=_ANY),
    "correlation": Measured("Correlation", bounds=(-1.0, 1.0), outcomes=("continuous",)),
    "rmse": Measured("RMSE", "lower", _SIZE, ("continuous",), is_main=True),
    "error": Measured("Error", "lower", outcomes=_CLASSES, is_main=True),
    "sensitivity": Measured("Sensitivity", outcomes=_CLASSES),
    "specificity": Measured("Specificity", outcomes=_CLASSES),
    "balanced_accuracy": Measured("Balanced accuracy", outcomes=_CLASSES),
    "kappa": Measured("Kappa", bounds=(-1.0, 1.0), outcomes=_CLASSES),
    "ppv": Measured("Positive predictive value", outcomes=("two_classes",)),
    "npv": Measured("Negative predictive value", outcomes=("two_classes",)),
    "prevalence": Measured("Prevalence that was assumed", None, outcomes=("two_classes",)),
    "n_peaks": _count("Peaks found", None),
    "qc_rsd_raw": Measured("Median RSD of the QCs, raw", None, _SIZE),
    "qc_rsd": Measured("Median RSD of held-out QCs, corrected", "lower", _SIZE),
    "brier": Measured("Brier score", "lower", outcomes=_CLASSES),
    "calibration_slope": Measured("Calibration slope", None, _ANY, _CLASSES),
    "calibration_intercept": Measured("Calibration intercept", None, _ANY),
    "predicted_risk": Measured("Mean predicted risk by the stated time", None),
    "observed_risk": Measured("Observed risk by the stated time", None),
    "call_gap": Measured("Shortfall of the calls", "lower", _ANY),
    "p_value": Measured("Permutation p-value", "lower", is_main=True),
    "panel_size": _count("Panel size", "lower", is_of_panel=True),
    "stability": Measured("Stability between halves", bounds=(-inf, 1.0), is_main=True),
    "stable_members": _count("Panel members that most halves chose", "higher", is_main=False),
    "true_selected": _count("Planted markers in the panel", "higher"),
    "false_selected": _count("Other members of the panel", "lower", is_of_panel=True),
    "recovery_f1": Measured("Recovery of the planted markers (F1)"),
    "expected_false": Measured(
        "Sure markers expected to be false", "lower", _ANY, is_of_panel=True
    ),
    "inner_error": Measured("Error in the selector's own inner folds", None, _ANY, is_main=True),
    **_of_each_headline("batch_", "{} of batch alone", direction=None),
    **_of_each_headline("site_", "{} of site alone", direction=None),
    **_of_each_headline("order_", "{} of run order alone", direction=None),
    **_of_each_headline("level_", "{} of the overall level alone", direction=None),
    "error_min": Measured("Lowest error of a repeat", None),
    "error_max": Measured("Highest error of a repeat", None),
}
_PLACES = {
    CROSS_VALIDATED: "cross-validated",
    "lockbox_": "lockbox",
    "adapted_": "if adapted, cross-validated",
}


def metric_named(key: str) -> Measured:
    """What is declared of any key of a run's metrics. Of a method's own, nothing may be."""
    plain = key.replace("_", " ").capitalize()
    if key in MEASURED:
        return MEASURED[key]
    if entry := registry().methods.get(("metric", key)):
        cls: Any = entry.cls
        return Measured(cls.label or plain, cls.direction, cls.bounds, cls.outcomes, is_main=True)
    for prefix, place in _PLACES.items():
        if key.startswith(prefix):
            own = metric_named(key.removeprefix(prefix))
            return Measured(**vars(own)).set_params(label=f"{own.label} ({place})")
    return Measured(plain, None, _ANY)


def possible(key: str, bound: float) -> float:
    """The nearest value that this metric can take."""
    low, high = metric_named(key).bounds
    return float(min(max(bound, low), high))


def added_metrics(names: Sequence[str]) -> dict[str, Metric]:
    """Those of the names that a plugin works out."""
    return {name: create("metric", name) for name in names if _known(name) not in MEASURED}


def objective_named(key: str) -> Measured:
    if (metric := metric_named(_known(key))).direction is None:
        raise InputError(
            f"Neither a higher nor a lower {key} is better, so runs cannot be ranked by it. "
            "Choose another metric."
        )
    return metric


def suits(metric: Metric, kind: OutcomeKind) -> bool:
    is_binary = len(kind.labels or ()) == 2
    return kind.name in metric.outcomes or (is_binary and "two_classes" in metric.outcomes)


def _known(key: str) -> str:
    if key not in (known := [*MEASURED, *registry().names("metric")]):
        raise InputError(f"There is no metric '{key}'. {suggest(key, known)}")
    return key
