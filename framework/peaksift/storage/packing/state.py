"""A fitted step as JSON and arrays, and back. Reading builds only registered methods."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from peaksift.contract.method import Method, name_of, settings_of
from peaksift.contract.parameters import checked
from peaksift.contract.registry import registry
from peaksift.contract.step import Step
from peaksift.migrations.methods import upgraded_method
from peaksift.storage.packing import sklearn_models

_LEARNED_BY_THE_CORE = {"features_", "in_block_", "labels_", "prior_", "selected_", "scores_"}


class Unsavable(TypeError):
    """A step holds something that a model file cannot."""


class Packer:
    """Turns values into JSON; arrays and scikit-learn models go into `members`."""

    def __init__(self) -> None:
        self.members: dict[str, bytes] = {}
        # By name, the steps that hold single samples (True), or do not say whether they do (None).
        self.holders: dict[str, bool | None] = {}

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": repr(value)}
        if isinstance(value, bool | int | float | str | None):
            return value
        if isinstance(value, Path):
            return str(value)
        if type(value) is list:
            return [self.pack(item) for item in value]
        if type(value) is tuple:
            return {"tuple": self.pack(list(value))}
        if type(value) is dict:
            return {"dict": [[self.pack(key), self.pack(item)] for key, item in value.items()]}
        if isinstance(value, Method):
            return {"method": self._method(value)}
        return self._bulky(value)

    def _bulky(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype.kind == "O":
            return {"objects": [self.pack(value.ravel().tolist()), list(value.shape)]}
        if isinstance(value, np.ndarray):
            buffer = io.BytesIO()
            np.save(buffer, value, allow_pickle=False)
            return {"array": self._member("npy", buffer.getvalue())}
        if isinstance(value, pd.Index):
            return {"index": self.pack(value.to_numpy())}
        if isinstance(value, pd.Series):
            return {"series": self.pack([value.to_numpy(), value.index])}
        if isinstance(value, pd.DataFrame):
            columns = [column.to_numpy() for _, column in value.items()]
            return {"frame": self.pack([columns, value.index, value.columns])}
        if isinstance(value, BaseEstimator):
            try:
                return {"skops": self._member("skops", sklearn_models.dumped(value))}
            except ValueError as held:
                raise Unsavable(str(held)) from None
        raise Unsavable(f"a {type(value).__name__}")

    def _method(self, method: Method) -> dict[str, Any]:
        key = registry().key_of(type(method))
        if key is None:
            raise Unsavable(f"{type(method).__name__}, which is not a registered method")
        learned = {k: v for k, v in vars(method).items() if k.endswith("_") and k[0] != "_"}
        try:
            parameters = {k: self.pack(v) for k, v in settings_of(method).items()}
            state = {k: self.pack(v) for k, v in learned.items()}
        except Unsavable as held:
            raise Unsavable(f"{held}, in {name_of(method)}") from None
        if (
            isinstance(method, Step)
            and (holds := _holds_samples(method, key, learned)) is not False
        ):
            self.holders[name_of(method)] = holds
        return {"group": key[0], "name": key[1], "parameters": parameters, "learned": state}

    def _member(self, suffix: str, content: bytes) -> str:
        name = f"{len(self.members)}.{suffix}"
        self.members[name] = content
        return name


def _holds_samples(step: Step, key: tuple[str, str], learned: dict[str, Any]) -> bool | None:
    """peaksift's own methods are tested for it. Of a stranger's, only its author can tell."""
    if step.holds_samples is not None:
        return step.holds_samples
    is_own = registry().entry(*key).package == "peaksift"
    return False if is_own or learned.keys() <= _LEARNED_BY_THE_CORE else None


class Unpacker:
    def __init__(self, members: dict[str, bytes]) -> None:
        self.members = members

    def unpack(self, packed: Any) -> Any:
        if isinstance(packed, list):
            return [self.unpack(item) for item in packed]
        if not isinstance(packed, dict):
            return packed
        ((kind, content),) = packed.items()
        match kind:
            case "float":
                return float(content)
            case "tuple":
                return tuple(self.unpack(content))
            case "dict":
                return dict(self.unpack(content))
            case "objects":
                items = self.unpack(content[0])
                return np.fromiter(items, object, len(items)).reshape(content[1])
            case "array":
                return np.load(io.BytesIO(self.members[content]), allow_pickle=False)
            case "index":
                return pd.Index(self.unpack(content))
            case "series":
                return pd.Series(*self.unpack(content))
            case "frame":
                columns, index, names = self.unpack(content)
                return pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)
            case "skops":
                return sklearn_models.loaded(self.members[content])
            case "method":
                return self._method(**content)
        raise ValueError(f"it holds something of the unknown kind '{kind}'")

    def _method(
        self, group: str, name: str, parameters: dict[str, Any], learned: dict[str, Any]
    ) -> Method:
        for key in learned:
            if key[0] == "_" or not key.endswith("_"):
                raise ValueError(f"'{key}' is no learned attribute")
        parameters, learned = upgraded_method(
            group,
            name,
            {key: self.unpack(value) for key, value in parameters.items()},
            {key: self.unpack(value) for key, value in learned.items()},
        )
        cls = registry().entry(group, name).cls
        method = cls(**checked(cls, parameters, f"{group}."))
        for key, value in learned.items():
            setattr(method, key, value)
        return method
