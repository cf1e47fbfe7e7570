"""Normalizers in the order that the user names."""

from collections.abc import Sequence
from typing import Any

from peaksift import Normalizer
from peaksift_plugins.toolbox.named_chain import NamedChain


class NormalizerChain(Normalizer, NamedChain):
    """Several normalizers or batch corrections in a row.

    Each step learns from the training samples as the step before left them. If any step needs
    positive values, zeros are replaced before the first.

    steps
        The steps in order, as in `'normalizer.steps=[log,median_scaling]'`.
    params
        Each step's own settings, as in `+normalizer.params.reference_peak.peak=GP4`.
    """

    groups = link_groups = ("normalizer", "batch")

    def __init__(
        self,
        steps: Sequence[str] = ("log", "median_scaling"),
        params: dict[str, Any] | None = None,
    ) -> None:
        self.steps = steps
        self.params = params
