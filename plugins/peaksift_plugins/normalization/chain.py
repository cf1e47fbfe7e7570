"""Normalizers in the order that the user names."""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from peaksift import InputError, Needs, Normalizer, Section, create, suggest
from peaksift_plugins.normalization.correlations import TITLE, correlation_sections


class NormalizerChain(Normalizer):
    """Several normalizers or batch corrections in a row.

    Each step learns from the training samples as the step before left them. If any step needs
    positive values, zeros are replaced before the first.

    steps
        The steps in order, as in `'normalizer.steps=[log,median_scaling]'`.
    params
        Each step's own settings, as in `+normalizer.params.reference_peak.peak=GP4`.
    """

    def __init__(
        self,
        steps: Sequence[str] = ("log", "median_scaling"),
        params: dict[str, Any] | None = None,
    ) -> None:
        self.steps = steps
        self.params = params

    @property
    def needs(self) -> Needs:
        # The strictest link decides: a zero that passes total_area would still stop a later log.
        values = [link.needs.values for link in self.links()]
        return Needs(values=max(values, key=lambda v: (v == "positive", v != "any"), default="any"))

    @property
    def per_feature(self) -> bool:
        return all(link.per_feature for link in self.links())

    def links(self) -> list[Normalizer]:
        params = self.params or {}
        for name, values in params.items():
            if name not in self.steps or not isinstance(values, dict):
                raise InputError(
                    f"params.{name} must hold the settings of one of the chain's steps. "
                    f"{suggest(name, self.steps)}"
                )
        return [create(_group_of(name), name, **params.get(name, {})) for name in self.steps]

    def learn(
        self,
        X: pd.DataFrame,
        subject: pd.Series,
        positive: bool,
        undetected: np.ndarray,
        specimen: pd.Series | None = None,
        batch: pd.Series | None = None,
        site: pd.Series | None = None,
        order: pd.Series | None = None,
    ) -> None:
        context = _given(subject=subject, specimen=specimen, batch=batch, site=site, order=order)
        # Named flags still fit after a link has dropped columns.
        context.update(positive=positive, undetected=pd.DataFrame(undetected, X.index, X.columns))
        self.links_ = self.links()
        for link in self.links_:
            X = link.fit_transform(X, **context)

    def apply(
        self,
        X: pd.DataFrame,
        subject: pd.Series,
        positive: bool,
        undetected: np.ndarray,
        specimen: pd.Series | None = None,
        batch: pd.Series | None = None,
        site: pd.Series | None = None,
        order: pd.Series | None = None,
    ) -> pd.DataFrame:
        context = _given(subject=subject, specimen=specimen, batch=batch, site=site, order=order)
        context.update(positive=positive, undetected=pd.DataFrame(undetected, X.index, X.columns))
        for link in self.links_:
            X = link.transform(X, **context)
        return X

    def sections(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        panel: list[str],
        subject: pd.Series | None = None,
        specimen: pd.Series | None = None,
        batch: pd.Series | None = None,
        site: pd.Series | None = None,
        order: pd.Series | None = None,
    ) -> list[Section]:
        context = _given(subject=subject, specimen=specimen, batch=batch, site=site, order=order)
        found: list[Section] = []
        before = X
        for link in self.links_:
            asked = inspect.signature(link.sections).parameters.keys() & context.keys()
            found += link.sections(X, y, panel, **{key: context[key] for key in asked})
            X = link.transform(X, **context)
        # One picture of the whole chain stands for those of its links.
        return [*correlation_sections(before, X), *(s for s in found if s.title != TITLE)]


def _group_of(name: str) -> str:
    refusals = []
    for group in ("normalizer", "batch"):
        try:
            create(group, name)
        except InputError as refusal:
            refusals.append(refusal)
        else:
            return group
    raise InputError(f"A chain's steps are normalizers or batch corrections. {refusals[0]}")


def _given(**annotations: pd.Series | None) -> dict[str, Any]:
    return {key: value for key, value in annotations.items() if value is not None}
