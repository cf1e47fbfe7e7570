"""Two or more classes. Outputs are probabilities, a column for each class."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, logit, softmax

from peaksift.messages.errors import Incompatible, InputError, name_list, plural
from peaksift.outcomes import calls
from peaksift.outcomes.calibration.logistic import calibration_slope
from peaksift.outcomes.calibration.of_classes import (
    allowed_accuracy,
    balanced_accuracy,
    brier,
    furthest_intercept,
    moved,
    refit_classes,
    two_sides,
)
from peaksift.outcomes.calibration.refits import Promises, Refit, with_intervals
from peaksift.outcomes.cuts import learn_cut
from peaksift.outcomes.effects import class_effects
from peaksift.outcomes.kind import OutcomeKind
from peaksift.outcomes.predictions import Predictions
from peaksift.outcomes.ranking import Ranking, rank_margin
from peaksift.outcomes.rules import Cut
from peaksift.resampling.subjects import Subjects


@dataclass(frozen=True)
class Classes(OutcomeKind):
    name = "classes"
    headline, headline_name, chance = "auc", "AUC", 0.5
    loss, alarming = "error", 0.65
    baseline_name, set_against = "prior", "by class"
    text_columns = ("true", "predicted")
    ranking_metric, gap_words = "auc", "balanced accuracy below what the AUC allows"
    refit_units = "subjects in each class"
    refit_metrics = ("auc", "sensitivity", "specificity", "balanced_accuracy", "brier")

    # The positive class is last.
    labels: list[str]

    def values(self, y: pd.Series) -> np.ndarray:
        return np.asarray(y.array.codes, np.intp)

    def columns(self, y: pd.Series) -> np.ndarray:
        return np.eye(len(self.labels))[self.values(y)]

    def from_means(self, means: np.ndarray) -> np.ndarray:
        return means

    def baseline(self, y: pd.Series) -> np.ndarray:
        counts = np.bincount(self.values(y), minlength=len(self.labels))
        if np.count_nonzero(counts) < 2:
            raise Incompatible(
                "A training fold holds one class only. Each class needs more subjects."
            )
        return counts / len(y)

    def strata(self, y: pd.Series, subjects: Subjects) -> np.ndarray:
        # Subjects with both classes sort between the two, so each class is dealt in one run.
        return subjects.means(self.values(y))

    def shuffle(
        self, y: pd.Series, subjects: Subjects, rng: np.random.Generator, batch: Any
    ) -> np.ndarray:
        return subjects.shuffle(y, rng, batch, trade=False)

    def association(self, y: pd.Series, group: np.ndarray) -> float:
        """Pearson's chi-squared test."""
        counts = np.column_stack([np.bincount(group, column) for column in self.columns(y).T])
        counts = counts[:, counts.any(axis=0)]
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(y)
        freedom = (len(counts) - 1) * (counts.shape[1] - 1)
        return float(chdtrc(freedom, ((counts - expected) ** 2 / expected).sum()))

    def effects(
        self, values: np.ndarray, y: pd.Series, subjects: Subjects, covariates: np.ndarray | None
    ) -> dict[str, Any]:
        present, codes = np.unique(self.values(y), return_inverse=True)
        found = class_effects(values, codes, subjects, covariates)
        if "class" in found:
            found["class"] = np.array(self.labels, object)[present[found["class"]]]
        return found

    def detection(self, detected: np.ndarray, y: pd.Series) -> dict[str, Any]:
        members = self.columns(y)
        shares = members.T @ detected / members.sum(axis=0)[:, None]
        return {f"detected_{label}": row for label, row in zip(self.labels, shares, strict=True)}

    def require(self, needed: str, method: str, takes_survival: bool = False) -> None:
        if needed == "survival":
            raise Incompatible(
                f"{method} needs a survival outcome: set data.event, or choose another."
            )
        if needed == "continuous":
            raise Incompatible(
                f"{method} needs a continuous outcome, but this one is classes. Choose another "
                "method, or set data.task=continuous if the labels are measurements."
            )
        if needed == "two_classes" and len(self.labels) > 2:
            raise Incompatible(
                f"Only binary classification is supported. {method} needs two classes, not "
                f"{len(self.labels)}: keep two with data.classes=[negative,positive]."
            )

    def require_enough(self, y: pd.Series, subjects: Subjects) -> None:
        if y.nunique() < 2:
            raise InputError(
                f"The outcome has one class only, '{y.iloc[0]}', so there is nothing to tell "
                "apart. Check data.target and data.classes."
            )
        sizes = pd.Series(subjects.codes).groupby(y.array, observed=True).nunique()
        if sizes.min() < 2:
            lone = sizes.index[sizes < 2]
            raise InputError(
                f"The {plural(lone, 'class')} "
                f"{name_list(lone)} "
                f"{plural(lone, 'has', 'have')} a single subject, which cannot "
                "be both learned and held out. Correct the label, or choose the classes to keep "
                f"with data.classes.{self._if_numbers}"
            )

    def tidied(self, y: pd.Series, is_control: np.ndarray) -> pd.Series:
        return y.mask(is_control).cat.remove_unused_categories().cat.rename_categories(str)

    def conformed(self, y: pd.Series, file: str) -> pd.Series:
        spelling = {label.casefold(): label for label in self.labels}
        y = y.astype("category")
        y = y.cat.rename_categories(lambda label: spelling.get(str(label).casefold(), str(label)))
        unknown = y.cat.categories.difference(self.labels)
        if len(unknown):
            raise InputError(
                f"{file} has the {plural(unknown, 'class')} {name_list(unknown)}, which the "
                f"training data lacks: it has {name_list(self.labels)}. Correct the labels, set "
                "data.classes, or in `validate` map them with labels={THEIRS:OURS}."
            )
        return y.cat.set_categories(self.labels)

    def scores(self, held: Predictions, weights: np.ndarray) -> dict[str, np.ndarray]:
        of_calls = calls.call_scores(calls.confusion(held, weights))
        ranking = Ranking(held)
        slopes = [
            calibration_slope(held.outputs[:, c], held.true == c, weights) for c in ranking.classes
        ]
        found = ranking.scores(weights) | of_calls
        found |= {"brier": brier(held, weights), "calibration_slope": np.mean(slopes, axis=0)}
        if held.prevalence is not None:
            found |= calls.predictive_values(
                found["sensitivity"], found["specificity"], held.prevalence
            )
            found["prevalence"] = np.full(len(weights), held.prevalence)
        return found

    def headlines(self, held: Predictions, weights: np.ndarray) -> np.ndarray:
        return Ranking(held).scores(weights)["auc"]

    def as_terms(self, outputs: np.ndarray, least: float = 1e-4) -> np.ndarray:
        logs = np.log(outputs.clip(least))
        return logs[:, 1:] - logs[:, :1]

    def from_terms(self, terms: np.ndarray) -> np.ndarray:
        return np.asarray(softmax(np.column_stack([np.zeros(len(terms)), terms]), axis=1))

    def ranking(self, outputs: np.ndarray) -> np.ndarray:
        """The log odds of the last class."""
        last, rest = outputs[:, -1], outputs[:, :-1].sum(axis=1)
        return np.asarray(np.log(last.clip(1e-300)) - np.log(rest.clip(1e-300)))

    def equation_sentence(self, cut: Cut | None) -> str:
        if len(self.labels) > 2:
            choice = "The likeliest class is predicted."
            if isinstance(cut, list):
                pairs = zip(self.labels, cut, strict=True)
                shares = ", ".join(f"{share:.6g} for {label}" for label, share in pairs)
                choice = (
                    f"Divide each probability by its class's share ({shares}). The class with the "
                    "largest result is predicted."
                )
            return (
                f"Each class has a sum, and that of {self.labels[0]} is 0. Its probability is "
                f"exp(sum) over the total of exp(sum) of all classes. {choice}"
            )
        cut = cut if isinstance(cut, float) else 0.5
        return (
            f"The probability of {self.labels[1]} is 1 / (1 + exp(−sum)). It is predicted where "
            f"that is above {cut:.6g}, which is a sum above {logit(cut):.6g}."
        )

    def groups(self, y: pd.Series) -> pd.Categorical:
        return pd.Categorical.from_codes(self.values(y), self.labels)

    def positions(self, y: pd.Series) -> None:
        return None

    def cut_at_share(self, prior: np.ndarray) -> Cut:
        return float(prior[1]) if len(self.labels) == 2 else prior.tolist()

    def exact_bounds(self, held: Predictions, points: dict[str, float]) -> dict[str, float]:
        return calls.exact_bounds(held, points)

    def settled_bounds(
        self, held: Predictions, points: dict[str, float], bounds: dict[str, float], factor: float
    ) -> dict[str, float]:
        return calls.settled_bounds(held, points, bounds, factor)

    def range_over_repeats(self, held: Predictions) -> dict[str, float]:
        wrong = calls.called(held.outputs, held.cut) != held.true
        errors = [float(wrong[rows].mean()) for rows in held.by_repeat]
        return {"error_min": min(errors), "error_max": max(errors)} if held.repeat.any() else {}

    def confusion_table(self, held: Predictions) -> np.ndarray:
        return calls.confusion(held, np.ones((1, len(held.true))))[0].astype(int)

    def prediction_columns(self, outputs: np.ndarray, cut: Any = None) -> dict[str, Any]:
        shares = {f"p_{label}": outputs[:, code] for code, label in enumerate(self.labels)}
        return {"predicted": np.array(self.labels, object)[calls.called(outputs, cut)], **shares}

    def true_columns(self, true: np.ndarray) -> dict[str, Any]:
        return {"true": np.array(self.labels, object)[true]}

    def read_columns(self, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        outputs = table[[f"p_{label}" for label in self.labels]].to_numpy(float)
        return pd.Index(self.labels).get_indexer(table["true"]), outputs

    @property
    def prior_columns(self) -> list[str]:
        return [f"prior_{label}" for label in self.labels]

    @property
    def announcement(self) -> str:
        labels = self.labels
        if len(labels) == 2:
            return f"The outcome is two classes: '{labels[1]}' is positive, '{labels[0]}' negative."
        return (
            f"The outcome is {len(labels)} classes: {name_list(labels, most=20)}.{self._if_numbers}"
        )

    @property
    def _if_numbers(self) -> str:
        are_numbers = pd.to_numeric(pd.Series(self.labels), errors="coerce").notna().all()
        advice = " If these numbers are counts or measurements, set data.task=continuous."
        return advice if are_numbers else ""

    def scoring_sentences(self, held: Predictions) -> list[str]:
        return [
            "The AUC was taken from pooled scores, with each fold's training prior divided out."
            if Ranking(held).pooled
            else "The AUC was taken within each fold and averaged.",
            *["No subject was compared with itself."] * Ranking(held).is_paired,
            "The interval of a proportion includes the exact binomial one.",
        ]

    def performance_caption(self, held: Predictions, is_lockbox: bool) -> str:
        if is_lockbox:
            text = "ROC curve of the final model on the new samples."
        elif Ranking(held).pooled:
            text = "ROC curve of the pooled scores, with each fold's training prior divided out."
        else:
            text = "ROC curve, averaged over the folds."
        return text + (" Each class is set against the rest." if len(self.labels) > 2 else "")

    def participants(self, y: pd.Series) -> dict[str, str]:
        counts = y.value_counts(sort=False)
        return {f"Class {label}": f"{n} ({n / counts.sum():.0%})" for label, n in counts.items()}

    def controls(self, y: pd.Series) -> np.ndarray:
        return self.values(y) == 0

    def sides(self, held: Predictions, metrics: Mapping[str, float]) -> dict[str, list[float]]:
        if len(self.labels) == 2:
            return two_sides(metrics)
        is_right = calls.called(held.outputs, held.cut) == held.true
        sides = {}
        for code in np.unique(held.true):
            share = float(is_right[held.true == code].mean())
            count = held.subjects.count_among(held.true == code) / held.variance_factor
            bounds = calls.least_share(share, count), 1 - calls.least_share(1 - share, count)
            sides[f"sensitivity for '{self.labels[code]}'"] = [share, *bounds]
        return sides

    def strength(self, score: float, held: Predictions) -> float:
        shares = np.bincount(held.true) / len(held.true)
        share = shares[shares > 0].min()
        # Where subjects are in both classes, each counts on both sides.
        sides = sum(held.subjects.count_among(held.true == c) for c in np.unique(held.true))
        variance = held.subjects.count / sides / (12 * share * (1 - share) or np.nan)
        return (score - 0.5) * 1.96 / rank_margin(max(score, 0.5), variance)

    def calibration(
        self, held: Predictions, known: Promises, time: float | None
    ) -> dict[str, float]:
        if not self.count_for_refit(held):
            return {}
        well_placed = None
        if len(self.labels) > 2:
            # The outputs once refitted, with the model's own prior.
            by = self.refit(held, known).recalibration
            outputs = moved(self.recalibrated(held.outputs, by), by.prior, held.prior[0])
            well_placed = replace(held, outputs=outputs)

        def figures(weights: np.ndarray) -> dict[str, np.ndarray]:
            if well_placed is None:
                allowed = allowed_accuracy(self.headlines(held, weights), known, held.prior[0, 1])
            else:
                allowed = balanced_accuracy(well_placed, weights)
            return {
                "calibration_intercept": furthest_intercept(held, weights),
                "call_gap": allowed - balanced_accuracy(held, weights),
            }

        return with_intervals(held, figures)

    def count_for_refit(self, held: Predictions) -> int:
        return min(held.subjects.count_among(held.true == c) for c in range(len(self.labels)))

    def refit(self, held: Predictions, known: Promises) -> Refit:
        by = refit_classes(held, self.as_terms(held.outputs, 1e-300))
        if len(self.labels) > 2:
            return Refit(by)
        if known.rule not in ("specificity", "sensitivity"):
            return Refit(by, float(by.prior[1]))
        chances = self.recalibrated(held.outputs, by)[:, 1]
        return Refit(by, learn_cut(chances, held.true == 1, known.rule, known.level))
