"""DataSource and ErrorModel: where samples come from, and the noise that is added to them."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from peaksift.contract.method import Method, name_of
from peaksift.datasets.dataset import Dataset
from peaksift.messages.errors import InputError


class DataSource(Method):
    """The base class of a reader or a simulation. Write `load`.

    simulated
        Whether each draw calls `load` afresh. Otherwise the data is loaded once.
    """

    simulated: ClassVar[bool] = True

    def load(self, rng: np.random.Generator) -> Dataset:
        """Return the samples, taking any randomness from `rng`."""
        raise NotImplementedError(f"{type(self).__name__} must define load(rng)")


class FileSource(DataSource):
    """A data source that can also read further files: a lockbox, or samples to predict.

    typed
        The settings that the user gave for this further file, and not for training. A column that
        one of them names must be there.
    layout
        For a further file, the `layout` of the training data.
    described
        For a further file, None or a table of what else the training features are known by: any of
        `id`, `mz`, `product mz`, `rt`, `median`, `spread`, `needed`, and the `new` name that
        `match=` gave.
    pairs_names
        Whether `read` heeds those `new` names. Otherwise `match=` is refused.
    """

    simulated: ClassVar[bool] = False
    pairs_names: ClassVar[bool] = False
    typed: frozenset[str] = frozenset()
    described: pd.DataFrame | None = None
    layout: Mapping[str, Any] = MappingProxyType({})

    def read(
        self, path: Path, metadata: Path | None, features: pd.Index, labelled: bool
    ) -> Dataset:
        """Read new samples, even a single one, laid out as this source's own.

        `features` are the training columns. A table returns those of them that it has, in any
        order; spectra are put on that m/z axis. The outcome is read only if `labelled`, and then
        may hold a single class. Annotations that the file lacks are left out.
        """
        raise NotImplementedError(f"{type(self).__name__} must define read()")

    def from_frame(self, frame: pd.DataFrame) -> Dataset:
        """Read a DataFrame as `load` reads the file, for `peaksift.run(data=frame)`."""
        raise InputError(f"data={name_of(self)} reads no DataFrame. Pass a peaksift.Dataset.")

    @classmethod
    def inspect(cls, path: Path, **settings: Any) -> dict[str, str] | None:
        """How a file is understood, as headings and findings; None if it is of another kind.

        The last entry is the command that would run it. `settings` are the `data.` keys that the
        user typed.
        """
        return None


class ErrorModel(Method):
    """The base class of simulated measurement error. Write `perturb`."""

    def perturb(self, data: Dataset, rng: np.random.Generator) -> pd.DataFrame:
        """Return `data.features` with measurement error added. Missing values stay missing."""
        raise NotImplementedError(f"{type(self).__name__} must define perturb(data, rng)")
