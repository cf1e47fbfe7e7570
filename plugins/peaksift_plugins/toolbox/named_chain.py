"""Steps in the order that the user names."""

from collections.abc import Sequence
from typing import Any, ClassVar

from peaksift import Chain, InputError, Needs, create, suggest


class NamedChain(Chain):
    # The groups in which a step's name is looked up.
    link_groups: ClassVar[tuple[str, ...]]
    steps: Sequence[str]
    params: dict[str, Any] | None

    @property
    def needs(self) -> Needs:
        links = self.links()
        # The strictest link decides: a zero that passes total_area would still stop a later log.
        signs: list[Any] = [link.needs.values for link in links if "normalizer" in self.link_groups]
        strictest: Any = max(
            signs, key=lambda sign: (sign == "positive", sign != "any"), default="any"
        )
        return Needs(values=strictest, spectra=any(link.needs.spectra for link in links[:1]))

    def links(self) -> list[Any]:
        params = self.params or {}
        for name, values in params.items():
            if name not in self.steps or not isinstance(values, dict):
                raise InputError(
                    f"{self.link_groups[0]}.params.{name} must hold the settings of one of the "
                    f"chain's steps. {suggest(name, self.steps)}"
                )
        return [self._link(name, params.get(name, {})) for name in self.steps]

    def _link(self, name: str, settings: dict[str, Any]) -> Any:
        refusals = []
        for group in self.link_groups:
            try:
                return create(group, name, **settings)
            except InputError as refusal:
                refusals.append(refusal)
        raise refusals[0]
