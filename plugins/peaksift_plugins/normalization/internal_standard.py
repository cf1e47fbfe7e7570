"""`normalizer=internal_standard`: each feature over its own standard."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peaksift import Incompatible, Needs, Normalizer, Section, how_many, name_list, plural, warn
from peaksift_plugins.normalization.standard_choice import by_name, by_pairs
from peaksift_plugins.toolbox.gaps import MOST_ACCIDENTS, ZERO_FRACTION, rounded_down


class InternalStandard(Normalizer):
    """Divide each feature by its own internal standard. The standards then leave the table.

    Where a standard is zero or was not detected, its training median is used instead.

    `internal_standards.csv` gives each feature's standard, the reason, and its RSD across the
    samples before and after. A saved model needs no file of pairs.

    A standard is a feature marked `ISTD`, `IS` or `internal standard`, or a deuterated lipid such
    as `PC 33:1 d7`. A feature gets that of the same compound, or else of the same class. Failing
    that, and with a warning, it gets one of a related class (HexCer or Cer for glycosphingolipids;
    LPE, LPC or the diacyl class for a lysophospholipid; PG, PI or PS for those and PA), or the
    table's only one, or stays undivided. Within a class these decide in order: the kind of
    transition in square brackets, ether or ester, a deuterated standard before an unlabelled one
    (which samples may hold themselves), the very same transition, and the fewest carbons and double
    bonds apart.

    In a table of pairs the headings are optional, and an empty standard leaves a feature undivided.
    So does a missing line, with a warning.

    A standard that is zero or not detected in most samples is refused. If the preprocessor dropped
    one, the next rule applies; with a table of pairs, the run is refused. A zero that `clean` has
    replaced is known for one only at the default `zero_fraction`, and with `impute=minimum` an
    empty standard counts as its lowest training value.

    pairs
        A table with the columns feature and standard, in which a lipid class may stand for all its
        features. By default standards are recognised by their names, and a lipid gets the nearest
        one of its class.

    >>> X = pd.DataFrame({"PC 34:1": [6.0, 8.0], "PC 33:1 d7": [2.0, 4.0]})
    >>> InternalStandard().fit_transform(X).to_dict("list")
    {'PC 34:1': [3.0, 2.0]}
    """

    output_scale = "same"
    needs = Needs(values="nonnegative")
    # In a run, `clean` may have rounded its low value.
    rounded_stand_ins_: np.ndarray | None

    def __init__(self, pairs: str | None = None) -> None:
        self.pairs = pairs

    def learn(self, X: pd.DataFrame, undetected: np.ndarray) -> None:
        names = X.columns.astype(str).tolist()
        choices = by_name(names) if self.pairs is None else by_pairs(self.pairs, names)
        used = sorted({standard for standard, _ in choices.values() if standard})
        if not used:
            raise Incompatible(
                "No feature has an internal standard. Name a table of features and their "
                "standards in normalizer.pairs, spelled as in the data: "
                f"{name_list(names, most=3)}."
            )
        position = {name: at for at, name in enumerate(names)}
        self.kept_ = np.array([position[name] for name in choices])
        self.standards_ = np.array([position[name] for name in used])
        # Each feature's place among the standards; -1 if it has none.
        self.own_ = np.array([used.index(name) if name else -1 for name, _ in choices.values()])
        self.reasons_ = [reason for _, reason in choices.values()]
        areas = X.to_numpy()[:, self.standards_]
        self.rounded_stand_ins_ = None
        self.stand_ins_ = np.array([_stand_in(column) for column in areas.T])
        self._was_met = (areas == self.stand_ins_).any(axis=0)
        failed = self._failed(areas, undetected)
        if (empty := failed.mean(axis=0) > 0.5).any():
            raise Incompatible(
                f"The {plural(np.array(used)[empty], 'standard')} "
                f"{name_list(np.array(used)[empty])} {plural(np.array(used)[empty], 'is', 'are')} "
                "zero or not detected in most samples. Leave "
                f"{plural(np.array(used)[empty], 'it', 'them')} out with data.exclude, and name "
                "others in any normalizer.pairs."
            )
        self.medians_ = np.nanmedian(np.where(failed, np.nan, areas), axis=0)
        for reason, done in (
            ("related class", "got the standard of a related class"),
            ("only standard", "got the table's only standard"),
            ("none fits", "got no standard, and will stay undivided"),
        ):
            if found := [name for name, (_, why) in choices.items() if why == reason]:
                warn(
                    f"{how_many(found, 'feature')} {done}: {name_list(found, most=3)}. To choose "
                    "standards, use normalizer.pairs.",
                    key=done,
                )

    def summarise(self) -> None:
        self.rounded_stand_ins_ = rounded_down(self.stand_ins_)
        self.stand_ins_ = np.where(self._was_met, self.stand_ins_, self.rounded_stand_ins_)

    def apply(self, X: pd.DataFrame, undetected: np.ndarray) -> pd.DataFrame:
        values = X.to_numpy()
        areas = values[:, self.standards_]
        if (failed := self._failed(areas, undetected)).any():
            warn(
                f"The {plural(X.columns[self.standards_][failed.any(axis=0)], 'standard')} "
                f"{name_list(X.columns[self.standards_][failed.any(axis=0)])} "
                f"{plural(X.columns[self.standards_][failed.any(axis=0)], 'is', 'are')} zero or "
                f"not detected {how_many(failed.sum(), 'time')}, in the "
                f"{plural(X.index[failed.any(axis=1)], 'sample')} "
                f"{name_list(X.index[failed.any(axis=1)])}. The training median is used, so those "
                "values are not corrected.",
                key="failed standards",
            )
        divisors = np.column_stack([np.where(failed, self.medians_, areas), np.ones(len(X))])
        ratios = values[:, self.kept_] / divisors[:, self.own_]
        return pd.DataFrame(ratios, X.index, X.columns[self.kept_], copy=False)

    def cautions(self) -> dict[str, str]:
        undivided = self.features_[self.kept_[self.own_ < 0]]
        return dict.fromkeys(undivided, "not normalised: it has no internal standard")

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        standards = np.array([*X.columns[self.standards_], ""], object)[self.own_]
        table = pd.DataFrame(
            {"feature": X.columns[self.kept_], "standard": standards, "reason": self.reasons_}
        )
        before, after = X.iloc[:, self.kept_], self.apply(X, np.zeros(X.shape, bool))
        for column, values in (("rsd_before", before), ("rsd_after", after)):
            table[column] = (values.std() / values.mean()).to_numpy()
        table["in_panel"] = table["feature"].isin(panel)
        text = (
            f"{(self.own_ >= 0).sum()} of {len(table)} features were divided by one of "
            f"{how_many(self.standards_, 'internal standard')}. "
            f"{how_many(X.shape[1] - len(table), 'standard')} then left the table. The median RSD "
            f"across the samples went from {table['rsd_before'].median():.1%} to "
            f"{table['rsd_after'].median():.1%}; where it rises, the standard adds more noise "
            "than it takes out."
        )
        table = table.sort_values("in_panel", ascending=False, kind="stable")
        return [Section("Internal standards", text, table, file="internal_standards")]

    def _failed(self, areas: np.ndarray, undetected: np.ndarray) -> np.ndarray:
        replaced = np.isclose(areas, self.stand_ins_, rtol=1e-12, atol=0)
        if self.rounded_stand_ins_ is not None:
            replaced |= areas == self.rounded_stand_ins_
        return np.asarray((areas == 0) | undetected[:, self.standards_] | replaced)


def _stand_in(areas: np.ndarray) -> float:
    """The low value that `clean` has put, or would put, for a standard that was not found.

    Dividing by it would inflate a whole class of lipids in that sample.
    """
    levels, counts = np.unique(areas[areas > 0], return_counts=True)
    if len(levels) < 2:
        return 0.0
    was_zero = np.isclose(levels[0], ZERO_FRACTION * levels[1], rtol=1e-12, atol=0)
    # Rounded areas tie too, but then not only at the lowest.
    were_gaps = counts[0] > max(MOST_ACCIDENTS * len(areas), 3 * counts[1:].max())
    return float(levels[0] if was_zero or were_gaps else ZERO_FRACTION * levels[0])
