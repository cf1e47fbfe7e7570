"""A normalizer of its own for each assay."""

from typing import Any

from peaksift import Normalizer
from peaksift_plugins.toolbox.by_block import ByBlock


class NormalizerByBlock(ByBlock, Normalizer):
    """Give each block of `data=blocks` its own normalizer.

    steps
        As in `'normalizer.steps={plasma:median_quotient,saliva:log}'`. A list is a chain,
        and a block that is not named gets `none`.
    params
        Each block's own settings, as in `+normalizer.params.plasma.peak=GP4`.
    """

    group, usual = "normalizer", "none"
    groups = ("normalizer",)

    def __init__(
        self, steps: dict[str, Any] | str | None = None, params: dict[str, Any] | None = None
    ) -> None:
        self.steps = steps
        self.params = params
