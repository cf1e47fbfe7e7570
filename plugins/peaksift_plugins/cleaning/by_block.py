"""A preprocessor of its own for each assay."""

from typing import Any

from peaksift import Preprocessor
from peaksift_plugins.toolbox.by_block import ByBlock


class PreprocessorByBlock(ByBlock, Preprocessor):
    """Give each block of `data=blocks` its own preprocessor.

    steps
        As in `'preprocessor.steps={plasma:qc,saliva:clean}'`. A list is a chain,
        and a block that is not named gets `clean`.
    params
        Each block's own settings, as in `+preprocessor.params.saliva.impute=median`.
    """

    group, usual = "preprocessor", "clean"
    groups = ("preprocessor",)

    def __init__(
        self, steps: dict[str, Any] | str | None = None, params: dict[str, Any] | None = None
    ) -> None:
        self.steps = steps
        self.params = params
