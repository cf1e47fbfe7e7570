"""Preprocessors in the order that the user names."""

from collections.abc import Sequence
from typing import Any

from peaksift_plugins.toolbox.named_chain import NamedChain


class UserChain(NamedChain):
    """Several preprocessors in a row.

    steps
        The preprocessors in order, as in `'preprocessor.steps=[baseline,average_of_peaks]'`.
    params
        Each step's own settings, as in `+preprocessor.params.clean.impute=minimum`.
    """

    link_groups = ("preprocessor",)

    def __init__(
        self, steps: Sequence[str] = ("clean",), params: dict[str, Any] | None = None
    ) -> None:
        self.steps = steps
        self.params = params
