"""`data=blocks`."""

import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peaksift import Dataset, FileSource, InputError, create, name_list, suggest
from peaksift.tools import as_pairs, blocks_of, names_without_block
from peaksift_plugins.files.blocks.inspection import inspect_blocks
from peaksift_plugins.files.blocks.reading import read_blocks
from peaksift_plugins.files.settings import TableSettings, settings_from
from peaksift_plugins.files.tables.feature_info import feature_list
from peaksift_plugins.toolbox.data_keys import TableKeys


@dataclass(eq=False, repr=False)
class Blocks(TableKeys, FileSource):
    """Several assays on the same people: a table for each, joined by the samples' names.

    Features are named `plasma:glucose`. A sample may lack a block.

    paths
        Each block's name and file, as in `'data.paths={plasma:a.csv,saliva:b.xlsx}'`.
    params
        One block's own settings, as in `+data.params.saliva.scale=log2`.
    batch, order
        As in `table`. A file that has the column keeps its own, for its own steps.
    features, exclude
        As in `table`, with or without the block's name. A block of which `features` names nothing
        is kept whole.
    others
        As in `table`, for every file. A column may be in any of the files, or in the sheet.
    """

    pairs_names = True

    paths: dict[str, Any] | str | None = None
    params: dict[str, Any] | None = None

    def load(self, rng: np.random.Generator) -> Dataset:
        return read_blocks(*self._settings(self.paths))

    def from_frame(self, frame: Any) -> Dataset:
        """`frame` is a dict of DataFrames, or of paths."""
        return read_blocks(*self._settings(frame))

    def read(self, path: Any, metadata: Path | None, features: pd.Index, labelled: bool) -> Dataset:
        """`path` names a file for each block that the model uses, as `paths` does."""
        about = (pd.DataFrame() if self.described is None else self.described).reindex(features)
        blocks = pd.Index(blocks_of(features))
        used = (
            blocks[about["needed"].to_numpy(bool)].unique()
            if "needed" in about
            else blocks.unique()
        )
        if isinstance(path, pd.DataFrame) or (isinstance(path, Path) and path.is_file()):
            path = {used[0]: path} if len(used) == 1 else None
        if path is None:
            raise InputError(
                f"The model uses the blocks {name_list(used)}. Give a file for each, as in "
                f"'{{{used[0]}:FILE,...}}'."
            )
        common, files = self._settings(path, blocks.unique().tolist())
        for block, own in files.items():
            names = names_without_block(features[blocks == block]).tolist()
            known = feature_list(names, about[blocks == block], own)
            own = own.for_new(known, metadata, labelled, self.typed, self.layout.get(block))
            files[block] = own.under_rules_of(self.layout)
        common = common.for_new(known, metadata, labelled, self.typed)
        return read_blocks(common.under_rules_of(self.layout), files)

    @classmethod
    def inspect(cls, path: Path, **settings: Any) -> dict[str, str] | None:
        if not str(path).startswith("{"):
            return None
        return inspect_blocks(*cls(**settings)._settings(path), {"paths": str(path)} | settings)

    def _settings(
        self, given: Any, known: list[str] | None = None
    ) -> tuple[TableSettings, dict[str, TableSettings]]:
        files = given if isinstance(given, dict) else as_pairs("data.paths", str(given or ""))
        for name in (name for name in files if not re.fullmatch(r"\w[\w -]*", str(name))):
            raise InputError(f"'{name}' cannot name a block. Use letters, digits, spaces, _ and -.")
        for name in (n for n in (*files, *(self.params or ())) if n not in (known or files)):
            raise InputError(f"There is no block '{name}'. {suggest(name, known or files)}")
        keys, found = {key.name: getattr(self, key.name) for key in fields(TableKeys)}, {}
        for name, file in files.items():
            table = create("data", "table", **keys | (self.params or {}).get(name, {}))
            own = settings_from(table.get_params())
            is_frame = isinstance(file, pd.DataFrame)
            found[name] = replace(own, frame=file) if is_frame else replace(own, path=Path(file))
        return settings_from(keys), found
