"""A conformance suite for plugins. The built-in methods pass the same one.

>>> from peaksift import create
>>> check_method(create("normalizer", "total_area"))
"""

import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from peaksift.config.options import conf_file
from peaksift.contract.classifier import Classifier
from peaksift.contract.method import Method, name_of, settings_of
from peaksift.contract.metric import Metric
from peaksift.contract.registry import create, table_formats
from peaksift.contract.selector import Selector
from peaksift.contract.sources import DataSource, ErrorModel
from peaksift.contract.step import Step
from peaksift.contract.table_format import TableFormat
from peaksift.contract.transformers import Preprocessor, Transformer, transform_with, unchained
from peaksift.contract.validator import Validator
from peaksift.datasets.dataset import Dataset, holds_spectra
from peaksift.fitting.checked_steps import fitted_step
from peaksift.messages.errors import how_many
from peaksift.messages.notices import collect_notices
from peaksift.outcomes.kinds import kind_of
from peaksift.outcomes.risk_sets import as_survival
from peaksift.pipeline.rows import Rows
from peaksift.storage.packing.state import Packer, Unpacker
from peaksift.validation.folds import checked_folds
from peaksift.validation.held_out import HeldOut, by_plugin
from peaksift.validation.metrics import suits

__all__ = ["check_method"]

_NAMES = ("PE P-18:1/18:2", "Cer 32:0;O2", "GP4 [%]", "β-alanine", "=A1", "<b>", "${x}", "007")


def check_method(method: Method, data: Dataset | None = None) -> None:
    """Raise AssertionError, naming each check that an unfitted method fails.

    The checks are: cloning, determinism, input unchanged, names kept, saving and loading,
    one-row input, leakage, and any claim of `per_feature`. Saving needs the method's plugin to be
    installed. Without `data`, small data sets are made to suit the method's `needs`, for each
    outcome that it takes.
    A `TableFormat` must recognise and read its own `example`, and leave plain tables alone.
    """
    failures: dict[str, str] = {}
    for sample in [data] if data is not None else _samples_for(method):
        for check, run in _checks_for(method, sample).items():
            try:
                with collect_notices():
                    run()
            except Exception as error:
                kind = "" if isinstance(error, AssertionError) else f"{type(error).__name__}: "
                failures.setdefault(check, f"{kind}{error}")
    if failures:
        lines = "".join(f"\n- {check}: {why}" for check, why in failures.items())
        raise AssertionError(f"{name_of(method)} fails {how_many(failures, 'check')}:{lines}")


def _checks_for(method: Method, data: Dataset) -> dict[str, Callable[[], None]]:
    if isinstance(method, TableFormat):
        return {
            "cloning": lambda: _cloning(method),
            "its example": lambda: _reads_its_example(method),
            "plain tables": lambda: _leaves_plain_tables(method, data),
        }
    checks: dict[str, Callable[[], None]] = {
        "cloning": lambda: _cloning(method),
        "determinism": lambda: _require_same(
            _answer(method, _copy(data)),
            _answer(method, _copy(data)),
            "two runs with one seed differ. Take randomness from random_state or rng.",
        ),
        "input unchanged": lambda: _input_unchanged(method, data),
    }
    if isinstance(method, Step):
        trial = _Trial(method, data)
        checks |= {
            "names kept": trial.names_kept,
            "saving and loading": trial.saving,
            "one-row input": trial.one_row,
            "leakage": trial.leakage,
            "per_feature": trial.per_feature,
        }
    return checks


@dataclass(frozen=True)
class _Trial:
    """A step that is fitted on three quarters of the rows, and asked about the rest."""

    step: Step
    data: Dataset

    def fitted(self, rows: Rows | None = None) -> tuple[Any, Rows]:
        rows = rows or Rows.of(_copy(self.data))
        is_held = pd.factorize(rows.subject)[0] % 4 == 3
        training = rows.take(np.flatnonzero(~is_held))
        return fitted_step(self.step, training, 0), rows.take(np.flatnonzero(is_held))

    def names_kept(self) -> None:
        step, held = self.fitted()
        if not hasattr(step, "transform"):
            return
        table = transform_with(step, held.X, held.annotations)
        if holds_spectra(table):
            return
        changed = [name for name in table.columns if name not in held.X.columns]
        _require(
            getattr(step, "makes_features", False) or not changed,
            f"it gave names that did not go in: {changed[:3]}. Set makes_features = True.",
        )

    def per_feature(self) -> None:
        step, held = self.fitted()
        if not (isinstance(step, Transformer) and step.per_feature):
            return
        whole, rng = _outputs(step, held), np.random.default_rng(0)
        why = "it claims per_feature, but a column's result depends on the other columns."
        for name in whole.columns[:8]:
            # The value that fills a feature which new samples lack, and then any others.
            for factors in (1 / held.X, rng.lognormal(0, 1, held.X.shape)):
                X = (held.X * factors).fillna(1.0)
                X[name] = held.X[name]
                _require_same(whole[[name]], _outputs(step, held.with_table(X))[[name]], why)

    def saving(self) -> None:
        step, held = self.fitted()
        packer = Packer()
        loaded = Unpacker(packer.members).unpack(json.loads(json.dumps(packer.pack(step))))
        why = "the loaded step answers differently. Keep learned state in attributes ending in _."
        _require_same(_outputs(step, held), _outputs(loaded, held), why)

    def one_row(self) -> None:
        step, held = self.fitted()
        alone = _outputs(step, held.take(np.array([0])))
        _require(
            len(alone) == 1 and alone.notna().all(axis=None), "one row gives no usable answer."
        )

    def leakage(self) -> None:
        step, held = self.fitted()
        together = _outputs(step, held)
        why = "a held-out row's result depends on the other held-out rows. Learn only in fit."
        count = len(held.X)
        for rows in (np.arange(count)[::-1], np.arange(count // 2), np.arange(1, count, 3)):
            _require_same(together.iloc[rows], _outputs(step, held.take(rows)), why, 1e-6)


def _cloning(method: Method) -> None:
    before, after = settings_of(method), settings_of(clone(method))
    _require(repr(before) == repr(after), "a clone has other parameters. Only store them.")
    learned = [name for name in vars(method) if name.endswith("_") and name[0] != "_"]
    _require(not learned, f"the constructor sets {learned}, which belongs in the fit.")


def _input_unchanged(method: Method, data: Dataset) -> None:
    given, settings = _copy(data), repr(settings_of(method))
    if isinstance(method, Step):
        rows = Rows.of(given)
        step = fitted_step(method, rows, 0)
        _outputs(step, rows)
        _require(
            repr(settings_of(step)) == repr(settings_of(method.seeded(0))),
            "it changed its parameters.",
        )
    else:
        _answer(method, given)
    same = given.features.equals(data.features) and (
        data.outcome is None or data.outcome.equals(given.outcome)
    )
    _require(same, "it changed the data that it was given. Work on a copy.")
    _require(repr(settings_of(method)) == settings, "it changed its parameters.")


def _table_in(text: str, name: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "export.txt")
        file.write_text(text, encoding="utf-8")
        reader = conf_file("fallbacks.yaml")["readers"]["table"]
        source = create("data", reader, path=file, task="none", format=name)
        return source.load(np.random.default_rng(0)).features


def _reads_its_example(method: TableFormat) -> None:
    _require(method.example, "set `example` to the text of a small export.")
    _require(type(method) in map(type, table_formats().values()), "its plugin is not installed.")
    named, found = (_table_in(method.example, name) for name in (name_of(method), "auto"))
    _require(named.notna().any(axis=None), "it gives no number.")
    _require_same(named, found, "it is not recognised, or is taken by another format.")


def _leaves_plain_tables(method: TableFormat, data: Dataset) -> None:
    for table in (data.features.rename_axis("Sample"), data.features.T.rename_axis("Feature")):
        plain, found = (_table_in(table.to_csv(), name) for name in ("plain", "auto"))
        _require_same(plain, found, "a plain table is taken for an export. Recognise fewer.")


def _answer(method: Method, data: Dataset) -> pd.DataFrame:
    """What the method makes of the data, from a fixed seed."""
    rng = np.random.default_rng(0)
    if isinstance(method, DataSource):
        loaded = method.load(rng)
        _require(isinstance(loaded, Dataset), "load() must return a peaksift.Dataset.")
        return loaded.features
    if isinstance(method, Metric):
        rows, kind = Rows.of(data), kind_of(data.outcome)
        outputs = kind.from_means((kind.columns(rows.y) + kind.baseline(rows.y)) / 2)
        said = HeldOut.of(rows, outputs, outputs, np.zeros((len(outputs), 2), int))
        (value,) = by_plugin(said, method, np.ones((1, len(outputs))))
        _require(method.bounds[0] <= value <= method.bounds[1], f"{value} is outside its bounds.")
        return pd.DataFrame({"score": [value]})
    if isinstance(method, ErrorModel):
        noisy = method.perturb(data, rng)
        labelled_alike = noisy.index.equals(data.features.index)
        _require(labelled_alike and noisy.columns.equals(data.features.columns), "names changed.")
        return noisy
    if isinstance(method, Validator):
        folds = checked_folds(method, Rows.of(data).design(), rng)
        return pd.DataFrame({"test": np.concatenate([fold.test for fold in folds])})
    step, held = _Trial(method, data).fitted()
    outputs = _outputs(step, held)
    if isinstance(step, Selector):
        return pd.concat([outputs, step.scores_.to_frame("score").T])
    return outputs


def _outputs(step: Any, rows: Rows) -> pd.DataFrame:
    parts = []
    if hasattr(step, "transform"):
        parts.append(transform_with(step, rows.X, rows.annotations))
    if isinstance(step, Classifier):
        predict = step.predict if step.labels_ is None else step.predict_proba
        parts.append(pd.DataFrame(predict(rows.X), rows.X.index).add_prefix("prediction "))
    return pd.concat(parts, axis=1)


def _require(condition: object, why: str) -> None:
    if not condition:
        raise AssertionError(why)


def _require_same(one: pd.DataFrame, other: pd.DataFrame, why: str, within: float = 1e-12) -> None:
    _require(one.columns.equals(other.columns) and one.index.equals(other.index), why)
    a, b = one.to_numpy(float), other.to_numpy(float)
    scale = np.nanmax(abs(a), initial=0)
    _require(np.allclose(a, b, rtol=within, atol=within * scale * 1e-3, equal_nan=True), why)


def _copy(data: Dataset) -> Dataset:
    outcome = None if data.outcome is None else data.outcome.copy()
    return replace(data, features=data.features.copy(), outcome=outcome)


def _samples_for(method: Method) -> list[Dataset]:
    """Positive values with two strong markers, awkward names, paired rows and two batches."""
    needs = method.needs if isinstance(method, Step) else None
    rng = np.random.default_rng(0)
    ids = pd.Index([f"s{row}" for row in range(120)])
    group = np.arange(len(ids)) // 2 % 3
    logs = rng.normal(0, 0.2, (len(ids), len(_NAMES)))
    logs[:, 1] += 0.8 * (group > 0)
    logs[:, 4] -= 0.8 * (group > 1)
    X = pd.DataFrame(np.exp(logs + np.linspace(3, 5, len(_NAMES))), ids, _NAMES)
    if needs and needs.spectra:
        mz = np.linspace(2000, 6000, 4000)
        centres = np.linspace(2300, 5700, len(_NAMES))
        peaks = np.exp(-0.5 * ((mz - centres[:, None]) / (0.001 * centres[:, None])) ** 2)
        background = 20 * np.exp(-mz / 2000) + rng.normal(2, 0.2, (len(ids), len(mz)))
        X = pd.DataFrame(X.to_numpy() @ peaks + background, ids, mz)
    annotations = pd.DataFrame(
        {
            "subject": [f"p{row // 2}" for row in range(len(ids))],
            "batch": rng.permutation(np.repeat(["a", "b"], len(ids) // 2)),
            "order": rng.permutation(len(ids)).astype(float),
            "site": [f"site {row // 40}" for row in range(len(ids))],
        },
        ids,
    )
    if any(
        getattr(step, "by_controls", False)
        for step in (unchained(method) if isinstance(method, Preprocessor) else [method])
    ):
        annotations["qc"] = np.arange(len(ids)) // 2 % 4 == 0
        X[annotations["qc"]] = X.median().to_numpy() * rng.uniform(
            0.95, 1.05, (annotations["qc"].sum(), X.shape[1])
        )
    two = pd.Categorical.from_codes((group > 0).astype(int), ["control", "case"])
    three = pd.Categorical.from_codes(group, ["normal", "benign", "tumour"])
    measured = logs[:, 1] - logs[:, 4] + rng.normal(0, 0.1, len(ids))
    outcomes: dict[str, list[Any]] = {
        "any": [two, three, measured],
        "classes": [two, three],
        "continuous": [measured],
        "survival": [],
    }
    uses_outcome = needs and isinstance(method, Selector | Classifier)
    chosen = outcomes.get(needs.outcome, [two]) if needs and uses_outcome else [two]
    survival = as_survival(np.exp(-2 * measured).round(1), np.arange(len(ids)) % 3).array
    if needs and uses_outcome and (needs.survival or needs.outcome == "survival"):
        chosen = [*chosen, survival]
    if isinstance(method, Metric):
        every = (pd.Series(y) for y in (two, three, measured, survival))
        chosen = [y.array for y in every if suits(method, kind_of(y))]
    return [Dataset(X, pd.Series(outcome, ids), annotations) for outcome in chosen]
