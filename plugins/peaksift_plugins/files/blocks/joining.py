"""Find each sample in every block's file, and put together what the files say of it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import InputError, name_list, warn
from peaksift_plugins.files.design.controls import any_controls
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.toolbox.control_labels import control_word
from peaksift_plugins.toolbox.sample_names import match_names, warn_of_changed
from peaksift_plugins.toolbox.spelling import folded, positions


def under_common_ids(files: dict[str, Samples], settings: TableSettings) -> dict[str, Samples]:
    """Each file's samples, under the names that they first had."""
    found: dict[str, Samples] = {}
    known: list[str] = []
    controls: set[str] = set()
    for block, samples in files.items():
        file, own = samples.values.name, list(samples.ids.index)
        if samples.id_name is None and len(files) > 1:
            raise InputError(
                f"{file} has no column of sample names to join it by. Add one, or name it in "
                "data.id."
            )
        rows, changed = match_names(own, known)
        warn_of_changed(changed, file)
        flags = any_controls(samples.about, settings, samples.controls)
        controls |= {name for name in own if flags[name] or control_word(name)}
        theirs = [name for name, row in zip(own, rows, strict=True) if row < 0]
        ours = [known[i] for i in np.setdiff1d(np.arange(len(known)), rows)]
        if known:
            _check_join(
                [n for n in ours if n not in controls],
                [n for n in theirs if n not in controls],
                int((rows >= 0).sum()),
                file,
            )
        ids = pd.Index([known[row] if row >= 0 else n for n, row in zip(own, rows, strict=True)])
        known += theirs
        found[block] = replace(
            samples,
            ids=samples.ids.set_axis(ids),
            about=samples.about.set_axis(ids),
            controls=None if samples.controls is None else samples.controls.set_axis(ids),
        )
    return found


def _check_join(ours: list[str], theirs: list[str], shared: int, file: str) -> None:
    """Each file may have people of its own, but not the same ones in another spelling."""
    if not (ours and theirs):
        return
    numbers = {_numbers(name): name for name in ours if _numbers(name)}
    alike = [(numbers[_numbers(name)], name) for name in theirs if _numbers(name) in numbers]
    alike = [(a, b) for a, b in alike if _letters(a) in _letters(b) or _letters(b) in _letters(a)]
    found = f"Only {file} has {name_list(theirs, most=8)}, and it lacks {name_list(ours, most=8)}."
    if alike or shared < min(len(ours), len(theirs)):
        hint = f" '{alike[0][1]}' may be '{alike[0][0]}'." if alike else ""
        raise InputError(
            f"The samples' names do not match between the blocks. {found}{hint} Give each sample "
            "one name in all files, or name a column that they share in data.id."
        )
    warn(f"{found} They count as different samples: check that none is misspelt.")


def _numbers(name: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,18}", name)))


def _letters(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name).casefold()


def together(files: dict[str, Samples], settings: TableSettings) -> Samples:
    """One row for each sample of any file. Its values are the first file's."""
    first = next(iter(files.values()))
    index = pd.Index(
        list(dict.fromkeys(i for s in files.values() for i in s.ids.index)), dtype="str"
    )
    own = {folded(name) for name in (settings.batch, settings.order) if name}
    used = set(map(folded, settings.columns())) - own
    about, ids = pd.DataFrame(index=index), pd.Series("", index, dtype=object)
    listed, controls = pd.Series(False, index), pd.DataFrame(False, index, ["qc", "blank"])
    for samples in reversed(files.values()):
        ids.update(samples.ids)
        listed.loc[samples.ids.index] |= samples.listed
        if samples.controls is not None:
            controls |= samples.controls.reindex(index, fill_value=False)
    for samples in files.values():
        for title, column in samples.about.loc[:, ~samples.about.columns.duplicated()].items():
            texts = column.reindex(index, fill_value="")
            name = next((about.columns[j] for j in positions(list(about), str(title))), title)
            before = about.get(name, texts)
            differ = (before != "") & (texts != "") & (before.map(folded) != texts.map(folded))
            if folded(str(name)) in used and differ.any():
                raise InputError(
                    f"The blocks' files disagree on '{name}' for {name_list(index[differ])}. "
                    "Correct one, or check that the names mean the same samples."
                )
            about[name] = before.where(before != "", texts)
    is_stated = any(samples.controls is not None for samples in files.values())
    return replace(
        first,
        ids=ids,
        about=about,
        listed=listed.to_numpy(),
        controls=controls if is_stated else None,
        cut=replace(first.cut, export=replace(first.cut.export, batch=None, order=None)),
        joined_by=None,
    )
