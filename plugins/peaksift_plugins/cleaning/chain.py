"""Preprocessors in the order that the user names."""

from collections.abc import Sequence
from typing import Any

from peaksift import Chain, InputError, Needs, Preprocessor, create, suggest


class UserChain(Chain):
    """Several preprocessors in a row.

    steps
        The preprocessors in order, as in `'preprocessor.steps=[baseline,average_of_peaks]'`.
    params
        Each step's own settings, as in `+preprocessor.params.clean.impute=minimum`.
    """

    def __init__(
        self, steps: Sequence[str] = ("clean",), params: dict[str, Any] | None = None
    ) -> None:
        self.steps = steps
        self.params = params

    @property
    def needs(self) -> Needs:
        return Needs(spectra=any(link.needs.spectra for link in self.links()[:1]))

    def links(self) -> list[Preprocessor]:
        params = self.params or {}
        for name, values in params.items():
            if name not in self.steps or not isinstance(values, dict):
                raise InputError(
                    f"preprocessor.params.{name} must hold the settings of one of the chain's "
                    f"steps. {suggest(name, self.steps)}"
                )
        return [create("preprocessor", name, **params.get(name, {})) for name in self.steps]
