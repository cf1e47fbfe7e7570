"""The core goes by what a step declares, and a stranger can write what the built-ins do."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift import Dataset, Export, Needs, Normalizer, Preprocessor, Selector, TableFormat, tools
from peaksift.testing import check_method
from tests.support import SMALL, cohort, fenced

REDUCED = [*SMALL, "reducer=univariate", "reducer.k=3", "selector=own"]


class Costly(Selector):
    def __init__(self, false_negative_cost: float = 2.0):
        self.false_negative_cost = false_negative_cost

    def select(self, X, y):
        return X.var().nlargest(2)


class Bonferroni(Selector):
    needs = Needs(outcome="two_classes")
    states_error_rate = True

    def __init__(self, alpha: float = 0.05):
        self.alpha = alpha

    def select(self, X, y, subject, feature_facts):
        values = tools.logs(X.to_numpy(), feature_facts["scale"] == "linear")
        p = pd.Series(tools.t_test(values, y.cat.codes, subject), X.columns)
        return p[p < self.alpha / len(p)].sort_values()


class Released(Costly):
    def roles(self):
        return dict.fromkeys(self.selected_, "marker")


class Acme(TableFormat):
    example = "Acme,\nCompound,Mass,s1,s2\nAla,89.05,10,12\nGly,75.03,55,52\n"

    def recognises(self, head):
        return head.row(0)[0] == "Acme" and tools.header_row(head, "compound", "mass") is not None

    def read(self, grid, block):
        top = tools.header_row(grid, "compound", "mass")
        header, body = grid.row(top), grid.take(slice(top + 1, None))
        first = tools.column_of(header, "mass") + 1
        return Export(
            body.take(columns=slice(first, None)).T,
            pd.DataFrame(index=header[first:]),
            pd.DataFrame({"mass": body.floats()[:, first - 1]}, body.column(0)),
        )


@pytest.mark.parametrize(
    ("own", "is_void"), [(Costly, False), (Bonferroni, True), (Released, True)]
)
def test_a_rate_is_stated_and_not_read_from_a_parameters_name(run, install, own, is_void):
    install(own=own)
    result = run(*REDUCED)
    assert any("error rate" in text for text in result.warnings) == is_void
    assert "marker" not in set(result.selection["role"])


def test_a_strangers_selector_ratios_and_format_conform_and_run(run, install):
    (example,) = (
        text
        for text in fenced("docs/how-to/add-a-method.md", "python")
        if "class LogRatios" in text
    )
    exec(example, names := {"__name__": "example"})
    install(bonferroni=Bonferroni, log_ratios=names["LogRatios"], acme=Acme)
    for method in (Bonferroni(), names["LogRatios"](), Acme()):
        check_method(method)
    data = cohort(60, features=4)
    data.features["f1"] += 3 * data.outcome.cat.codes
    export = np.exp(data.features.T + 6).rename_axis("Compound")
    export.insert(0, "Mass", [89.05, 75.03, 105.04, 117.08])
    Path("acme.csv").write_text("Acme,\n" + export.to_csv(), "utf-8")
    data.outcome.to_csv("sheet.csv", header=["y"], index_label="id")
    words = "data=table", "data.path=acme.csv", "data.metadata=sheet.csv", "data.target=y"
    result = run(*words, "preprocessor=log_ratios", "selector=bonferroni", "halves=1")
    assert sorted(result.panel) == ["f0/f1", "f1/f2"] and result.metrics["auc"] > 0.9


def test_new_names_are_declared_whatever_else_a_step_overrides(install):
    class Silent(Preprocessor):
        def apply(self, X):
            return X.add_prefix("new ")

    class Matching(Silent):
        def match(self, final):
            return {}

    class Declared(Matching):
        makes_features = True

    class PeakPicker(Matching):
        needs = peaksift.Needs(spectra=True)

        def apply(self, X):
            return X.iloc[:, :5].add_prefix("peak ")

    install(silent=Silent, matching=Matching, declared=Declared, picker=PeakPicker)
    check_method(Declared())
    for step in (Silent(), Matching(), PeakPicker()):
        with pytest.raises(AssertionError, match="makes_features = True"):
            check_method(step)


def test_a_false_claim_of_per_feature_fails_the_check(install):
    class Nearly(Normalizer):
        per_feature = True

        def apply(self, X):
            return X.add(1e-3 * X.median(axis=1), axis=0)

    install(nearly=Nearly)
    with pytest.raises(AssertionError, match="claims per_feature"):
        check_method(Nearly())


@pytest.mark.parametrize(
    ("key", "expected"), [(None, ["'f0' is", "'f1' is"]), ("odd", ["'f1' is"])]
)
def test_warnings_from_one_line_are_merged_only_by_their_key(run_on, install, key, expected):
    class Picky(Normalizer):
        def learn(self, X):
            for name in X.columns[:2] if len(X) < 40 else ():
                peaksift.warn(
                    f"'{name}' is odd in {len(X)} samples.", **({"key": key} if key else {})
                )

        def apply(self, X):
            return X

    install(picky=Picky)
    said = run_on(cohort(effect=2), "normalizer=picky", "validator.folds=3", "halves=0").warnings
    assert [text.removeprefix("In 3 of 3 folds: ")[:7] for text in said] == expected


@pytest.mark.parametrize(
    ("words", "logged", "scale"),
    [
        ([], False, "linear"),
        ([], True, "log"),
        (["normalizer=log"], False, "log"),
        (["normalizer=median_quotient"], True, "log"),
        (["normalizer=chain", "normalizer.steps=[log,standard]"], False, "standardised"),
    ],
)
def test_the_scale_travels_through_the_steps(run_on, install, words, logged, scale):
    seen = set()

    class Asking(Selector):
        def select(self, X, y, feature_facts):
            seen.update(feature_facts.loc[X.columns, "scale"])
            return X.var().nlargest(1)

    install(asking=Asking)
    # Even the logs of these values look like intensities.
    data = cohort()
    data = Dataset(np.exp(np.exp(0.4 * data.features + 1.5)), data.outcome, logged=logged)
    result = run_on(data, *words, "selector=asking", "validator.folds=2", "halves=0")
    has_ratios = pd.read_csv(result.out / "differences.csv")["fold_change"].notna()
    are_own_logs = scale == "log" and not logged
    assert seen == {scale} and (has_ratios == (scale == "linear" or are_own_logs)).all()
