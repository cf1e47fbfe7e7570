"""A step that names another for each block."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import pandas as pd

from peaksift import Incompatible, InputError, create, suggest
from peaksift.tools import as_mapping


class ByBlock:
    group: ClassVar[str]
    # For a block that `steps` does not name.
    usual: ClassVar[str]
    steps: dict[str, Any] | str | None
    params: dict[str, Any] | None

    def for_blocks(self, blocks: Sequence[str]) -> Mapping[str, Any]:
        named = as_mapping(f"{self.group}.steps", self.steps) if self.steps else {}
        for block in (block for block in (*named, *(self.params or ())) if block not in blocks):
            raise InputError(
                f"{self.group}=by_block names '{block}', which is no block. "
                f"{suggest(block, blocks)}"
            )
        found = {}
        for block in blocks:
            names, own = named.get(block, [self.usual]), (self.params or {}).get(block, {})
            if len(names) > 1:
                found[block] = create(self.group, "chain", steps=names, params=own)
            elif names != ["none"]:
                found[block] = create(self.group, names[0], **own)
        return found

    def apply(self, X: pd.DataFrame) -> pd.DataFrame:
        raise Incompatible(
            f"{self.group}=by_block needs several assays. Read them with data=blocks."
        )
