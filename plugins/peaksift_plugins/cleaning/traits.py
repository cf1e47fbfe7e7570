"""`preprocessor=traits`: sums and ratios of peaks, beside or instead of them."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from peaksift import (
    Chain,
    Incompatible,
    InputError,
    Preprocessor,
    Range,
    Section,
    create,
    how_many,
    name_list,
    suggest,
    warn,
)
from peaksift_plugins.cleaning.formulas import Program, evaluate, parse, read_formulas
from peaksift_plugins.cleaning.igg_traits import HUFFMAN, igg_formulas, igg_peaks
from peaksift_plugins.toolbox.gaps import MOST_ACCIDENTS, ZERO_FRACTION, counted
from peaksift_plugins.toolbox.lipid_names import feature_positions


class TraitFormulas(Preprocessor):
    """Work out derived traits, and fill a gap in a trait with its training median.

    This is `traits` without the cleaning, for use in a `chain`. Gaps in the peaks themselves stay.

    formulas, peaks, max_missing, impute
        As in `traits`.
    """

    makes_features = True

    def __init__(
        self,
        formulas: str | None = None,
        peaks: Literal["keep", "drop"] = "keep",
        max_missing: Annotated[float, Range(0, 1)] | None = None,
        impute: Literal["auto", "median", "minimum"] = "auto",
    ) -> None:
        self.formulas, self.peaks = formulas, peaks
        self.max_missing, self.impute = max_missing, impute

    def learn(self, X: pd.DataFrame, undetected: np.ndarray) -> None:
        names = X.columns.astype(str).tolist()
        if self.formulas is None:
            self._learn_igg(names)
        else:
            self._learn_own(self.formulas, names)
        gaps = X.iloc[:, list(self.inputs_.values())].isna().to_numpy()
        self.faint_ = (gaps.mean(axis=0) > MOST_ACCIDENTS) & (self.impute == "auto")
        traits = self._traits(X, self._unseen(X, undetected))
        most = 0.5 if self.max_missing is None else self.max_missing
        missing = traits.isna().mean()
        sparse = missing.index[(missing > most) | (missing == 1)]
        if len(sparse) == len(missing):
            raise Incompatible(
                f"No trait is left: {name_list(sparse)} have no value in more than {most:.0%} of "
                "the samples, through a division by zero or a missing peak. Correct the formulas, "
                "or raise preprocessor.max_missing."
            )
        if len(sparse):
            warn(
                f"Left out {how_many(sparse, 'trait')} with no value in more than {most:.0%} of "
                f"the samples, through a division by zero or a missing peak: {name_list(sparse)}.",
                key="sparse traits",
            )
        self.medians_ = traits.drop(columns=sparse).median()
        self.kept_ = np.arange(len(names) if self.peaks == "keep" else 0)
        if again := [at for at in self.kept_ if names[at] in self.medians_.index]:
            warn(
                f"Recalculated the table's own {name_list(names[at] for at in again)}.",
                key="recalculated",
            )
            self.kept_ = np.setdiff1d(self.kept_, again)

    def apply(self, X: pd.DataFrame, undetected: np.ndarray) -> pd.DataFrame:
        unseen = self._unseen(X, undetected)
        if unseen.any():
            used = X.columns[list(self.inputs_.values())]
            warn(
                f"The formulas count {counted(unseen, used, 'undetected value')} as zero.",
                key="undetected",
            )
        traits = self._traits(X, unseen)[self.medians_.index]
        values = traits.to_numpy()
        if (gaps := np.isnan(values)).any():
            warn(
                f"A division by zero or a missing peak left {counted(gaps, traits.columns, 'gap')}"
                ". Each got its trait's training median.",
                key="gaps",
            )
        values = np.hstack([X.to_numpy()[:, self.kept_], np.where(gaps, self.medians_, values)])
        return pd.DataFrame(values, X.index, [*X.columns[self.kept_].astype(str), *traits.columns])

    def filled_in(self, X: pd.DataFrame, undetected: np.ndarray) -> pd.DataFrame:
        return self._traits(X, self._unseen(X, undetected))[self.medians_.index].isna()

    def sections(self, X: pd.DataFrame, y: pd.Series, panel: list[str]) -> Sequence[Section]:
        table = pd.DataFrame({"trait": list(self.texts_), "formula": list(self.texts_.values())})
        table["kept"] = table["trait"].isin(self.medians_.index)
        table["in_panel"] = table["trait"].isin(panel)
        source = f"those for IgG of {HUFFMAN}" if self.formulas is None else "the lab's own."
        text = (
            f"{how_many(self.medians_, 'trait stands', 'traits stand')} "
            f"{'beside' if self.peaks == 'keep' else 'in place of'} the peaks. The formulas are "
            f"{source}"
        )
        table = table.sort_values("in_panel", ascending=False, kind="stable")
        return [Section("Derived traits", text, table, file="traits")]

    def _learn_igg(self, names: list[str]) -> None:
        peaks, formulas = igg_peaks(names), igg_formulas()
        taken = {names[position] for position in peaks.values()}
        self.texts_: dict[str, str] = {}
        self.programs_: dict[str, Program] = {}
        self.inputs_: dict[str, int] = {}
        lacking: dict[str, None] = {}
        for trait, text in formulas.items():
            program = parse(text)
            if absent := [name for name in _names_in(program) if name not in peaks]:
                lacking |= dict.fromkeys(absent)
                continue
            label = f"{trait} (trait)" if trait in taken else trait
            self.texts_[label], self.programs_[label] = text, program
            self.inputs_ |= {name: peaks[name] for name in _names_in(program)}
        if not self.programs_:
            raise Incompatible(
                f"Every IgG trait needs some of {name_list(lacking)}. Add these peaks."
            )
        if lacking:
            warn(
                f"Left out {how_many(len(formulas) - len(self.programs_), 'IgG trait')}, since "
                f"the table lacks {name_list(lacking)}.",
                key="lacking peaks",
            )

    def _learn_own(self, path: str, names: list[str]) -> None:
        self.texts_, self.programs_, self.inputs_ = read_formulas(path), {}, {}
        for trait, text in self.texts_.items():
            try:
                program = parse(text)
                for name in _names_in(program):
                    if name not in self.programs_ and name not in self.inputs_:
                        self.inputs_[name] = self._position(name, names)
            except InputError as error:
                raise InputError(f"The formula of '{trait}' in {path} {error}") from None
            self.programs_[trait] = program
        used = {*self.inputs_, *(names[position] for position in self.inputs_.values())}
        if both := [trait for trait in self.texts_ if trait in used]:
            raise InputError(
                f"In {path}, {name_list(both)} is both a trait and a peak that a formula uses. "
                "Rename the trait."
            )
        if all(map(_is_part, self.texts_)):
            raise InputError(
                f"Every name in {path} starts with _, which marks a part of other formulas. Take "
                "the _ off those that are traits."
            )

    def _position(self, name: str, names: list[str]) -> int:
        found = feature_positions(names, name)
        if len(found) == 1:
            return found[0]
        if found:
            fitting = name_list(names[position] for position in found)
            raise InputError(f"names '{name}', which fits {fitting}. Spell it as the table does.")
        if name in self.texts_:
            raise InputError(f"uses '{name}' before it is defined. Define it on an earlier line.")
        raise InputError(
            f"names the unknown peak '{name}'. {suggest(name, [*names, *self.programs_])} A name "
            "that holds one of + - * / ^ ( ) goes in `backticks`."
        )

    def _unseen(self, X: pd.DataFrame, undetected: np.ndarray) -> np.ndarray:
        """The used peaks' cells that `clean` would read as not detected."""
        used = list(self.inputs_.values())
        return np.asarray(np.isnan(X.to_numpy()[:, used]) & (undetected[:, used] | self.faint_))

    def _traits(self, X: pd.DataFrame, unseen: np.ndarray) -> pd.DataFrame:
        peaks = np.where(unseen, 0.0, X.to_numpy()[:, list(self.inputs_.values())])
        values, traits = dict(zip(self.inputs_, peaks.T, strict=True)), {}
        for trait, program in self.programs_.items():
            values[trait] = evaluate(program, values, len(X))
            if not _is_part(trait):
                traits[trait] = values[trait]
        return pd.DataFrame(traits, X.index)


class Traits(Chain):
    """Add derived glycan traits to the peaks, and then `clean`.

    `traits.csv` lists the formulas, and a saved model holds them. A column that already has a
    trait's name is recalculated. Traits are not parts of a whole, so they do not suit `total_area`,
    `clr` or the compositional models; `log` and `standard` do.

    The IgG set matches glycanr's values, whose neutral total is GP1 to GP15 without GP3 and GP5.
    Each is a ratio, so areas and percentages give the same traits. Peaks may be spelt `GP1`,
    `gp01`, `GP 1`, `IgG_GP1` or `IGP1`; the series `IGP1` to `IGP23` skips GP3, and a warning says
    so. Traits whose peaks are lacking are left out. A table of 12 peaks or fewer, or with `GP25`
    and up as serum has, is refused: those peaks hold other glycans.

    A formula, such as `G0 = 100 * GP4 / _neutral`, is parsed as arithmetic and never executed. A
    name that starts with `_` is a part of later formulas, and no trait. A formula holds numbers,
    peaks, earlier traits, `+ - * / ^` and brackets. A name may hold spaces; one that holds an
    operator or a bracket, or is a number, goes in backticks or quotes. A call or an unknown peak is
    refused. The limits are 2,000 formulas, each of 10,000 characters and 40 levels.

    A peak that was not detected counts as zero. A division by zero, or a peak that is simply
    missing, leaves a gap in the trait. Gaps are counted in a warning and get the trait's training
    median. A trait with gaps in more than half of the training samples (or `max_missing`) is left
    out.

    formulas
        A file with one `name = formula` on each line, or a table with those two columns. The
        default is the IgG traits IGP24 to IGP77 of Huffman et al. 2014, from the peaks GP1 to GP24.
    peaks
        `keep` puts the traits beside the peaks. `drop` keeps the traits alone.
    max_missing, impute, zero_fraction, negatives
        As in `clean`. A gap in a trait always gets the median, and by default a trait needs a value
        in half of the samples.
    """

    def __init__(
        self,
        formulas: str | None = None,
        peaks: Literal["keep", "drop"] = "keep",
        max_missing: Annotated[float, Range(0, 1)] | None = None,
        impute: Literal["auto", "median", "minimum"] = "auto",
        zero_fraction: Annotated[float, Range(0, 1, exclusive=True)] = ZERO_FRACTION,
        negatives: Literal["keep", "zero"] = "keep",
    ) -> None:
        self.formulas, self.peaks = formulas, peaks
        self.max_missing, self.impute = max_missing, impute
        self.zero_fraction, self.negatives = zero_fraction, negatives

    def links(self) -> list[Preprocessor]:
        cleaning = self.get_params()
        own = {key: cleaning.pop(key) for key in ("formulas", "peaks")}
        own |= {key: cleaning[key] for key in ("max_missing", "impute")}
        return [
            create("preprocessor", "trait_formulas", **own),
            create("preprocessor", "clean", **cleaning),
        ]


def _names_in(program: Program) -> list[str]:
    return [text for kind, text in program if kind == "name"]


def _is_part(name: str) -> bool:
    return name.startswith("_")
