"""scikit-learn's own estimator checks, on every built-in step that they can feed."""

import pytest
from sklearn.utils import estimator_checks

from peaksift import Classifier, create
from peaksift.contract.registry import registry
from peaksift.contract.step import Step

# The checks have neither m/z values nor batches, QCs or survival times to give.
STEPS = {
    entry.cls: key
    for key, entry in registry().methods.items()
    if entry.package == "peaksift"
    and issubclass(entry.cls, Step)
    and not entry.cls().needs.spectra
    and entry.cls().needs.outcome != "survival"
    and key[1] not in ("combat", "qc", "qc_drift")
    # These find their peaks by name.
    and key[1] not in ("internal_standard", "traits", "trait_formulas", "fixed", "by_block")
}
ON_SHARES = ("dirichlet", "generalized_dirichlet", "log_contrast")
# The checks fit some fifty times each, to a few rows.
SMALLER = {"stability": {"pairs": 2, "base": "univariate"}, "random_forest": {"trees": 10}}


def beside_the_point(step, name):
    reasons = {}
    if isinstance(step, Classifier) and step.needs.outcome == "any":
        reasons["check_classifiers_regression_target"] = "it takes a continuous outcome too"
    if name in ON_SHARES:
        reasons["check_classifiers_train"] = "the two features of that check make one ratio"
    return reasons


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("group", "name"), STEPS.values())
@pytest.mark.slow
def test_estimator_checks(group, name, monkeypatch):
    step = create(group, name, **SMALLER.get(name, {}))
    if step.needs.values == "positive":
        # scikit-learn's "positive" includes zero, which has no logarithm.
        suited = estimator_checks._enforce_estimator_tags_X

        def above_zero(*arguments, **keywords):
            found = suited(*arguments, **keywords)
            return tuple(X + 1 for X in found) if isinstance(found, tuple) else found + 1

        monkeypatch.setattr(estimator_checks, "_enforce_estimator_tags_X", above_zero)
    results = estimator_checks.check_estimator(
        step, expected_failed_checks=beside_the_point(step, name), on_fail=None
    )
    failed = {
        r["check_name"]: str(r["exception"])[:200] for r in results if r["status"] == "failed"
    }
    assert failed == {}
    assert sum(result["status"] == "passed" for result in results) > 30
