"""`peaksift inspect` for several assays."""

from dataclasses import replace
from typing import Any

import numpy as np

from peaksift import name_list
from peaksift.tools import blocks_of, shell_word
from peaksift_plugins.files.blocks.joining import together
from peaksift_plugins.files.blocks.reading import opened, read_blocks
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.suggestions import (
    candidate_outcomes,
    keys_to_repeat,
    suggested_keys,
)
from peaksift_plugins.toolbox.typed_keys import pasteable


def inspect_blocks(
    settings: TableSettings, files: dict[str, TableSettings], given: dict[str, Any]
) -> dict[str, str]:
    samples = opened(settings, files)
    # Only text describes a sample here: the first file's numbers are not every sample's.
    whole = together(samples, settings)
    whole = replace(whole, reserved=np.ones_like(whole.reserved))
    outcomes = candidate_outcomes(whole)
    keys = suggested_keys(whole, settings, outcomes)
    changes: dict[str, Any] = dict(keys)
    changes |= {"labelled": settings.labelled and bool(keys.get("target", settings.target))}
    data = read_blocks(
        replace(settings, **changes), {b: replace(s, **changes) for b, s in files.items()}
    )
    findings = {}
    for block, own in files.items():
        X = data.features.loc[:, blocks_of(data.features.columns) == block].dropna(how="all")
        findings[f"Block {block}"] = (
            f"{own.name}: {len(X)} of {len(data.features)} samples, and {X.shape[1]} features such "
            f"as {name_list(X.columns[:3])}"
        )
    findings |= data.design
    findings["Candidate outcomes"] = (
        "; ".join(f"'{k}' ({v})" for k, v in outcomes.items()) or "none"
    )
    words = [shell_word(f"data.paths={given.pop('paths')}")]
    words += [pasteable(key, value) for key, value in (keys | keys_to_repeat(data) | given).items()]
    title = "To run it (check the outcome first)"
    if not changes["labelled"]:
        title, words = "No outcome was found. Name its column", [*words, "data.target=COLUMN"]
    return findings | {title: " ".join(["peaksift data=blocks", *words])}
