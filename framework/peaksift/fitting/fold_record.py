"""What is kept of a fold's model: a thousand whole ones would not fit in memory."""

from dataclasses import dataclass, replace
from typing import Any, Self

from peaksift.contract.selector import Selector, combines
from peaksift.contract.transformers import Preprocessor
from peaksift.datasets.blocks import name_in_block
from peaksift.pipeline.blocks import block_of
from peaksift.pipeline.fitted import FittedPipeline
from peaksift.pipeline.preparation import Preparation


@dataclass(frozen=True)
class FoldRecord:
    panel: list[str]
    metrics: dict[str, float]
    # By position, the preprocessors that name features of their own, as peak pickers do.
    peak_pickers: dict[int, Preprocessor]
    # By group, the selectors whose final fit builds on the folds' fits.
    for_consensus: dict[str, Selector]
    # Whether it predicts from any feature, even a guessed one.
    predicts: bool

    @classmethod
    def of(cls, model: FittedPipeline) -> Self:
        selectors = {"reducer": model.selection.reducer, "selector": model.selection.selector}
        return cls(
            model.panel,
            {key: value for step in model.steps() for key, value in step.metrics().items()},
            {
                position: step
                for position, step in enumerate(model.preparation.transformers)
                if isinstance(step, Preprocessor) and step.makes_features
            },
            {group: step for group, step in selectors.items() if step and combines(step)},
            bool(model.predictors),
        )

    def without_selectors(self) -> Self:
        return replace(self, for_consensus={})

    def names_in(self, final: Preparation) -> dict[str, str]:
        """This fit's features under the final fit's names."""
        steps: list[Any] = final.transformers
        names: dict[str, str] = {}
        for position, step in self.peak_pickers.items():
            block = block_of(step)
            for ours, theirs in step.match(steps[position]).items():
                names[name_in_block(block, ours)] = name_in_block(block, theirs)
        return names

    def panel_in(self, final: Preparation) -> list[str]:
        names = self.names_in(final)
        return list(dict.fromkeys(names.get(name, name) for name in self.panel))
