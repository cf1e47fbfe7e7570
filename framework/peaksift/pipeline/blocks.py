"""Several assays in one table: each step works within one block, on the samples that have it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift.contract.step import context_of
from peaksift.contract.transformers import Normalizer, Transformer, unchained
from peaksift.datasets.blocks import (
    blocks_of,
    columns_of_block,
    names_in_block,
    names_without_block,
)
from peaksift.datasets.dataset import Dataset, annotations_of, lacking_blocks
from peaksift.datasets.facts import FeatureFacts
from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices, repeat_notices
from peaksift.pipeline.rows import Rows


def block_of(step: Transformer) -> str | None:
    return getattr(step, "in_block_", None)


def assigned_to_block(step: Transformer, block: str | None) -> Transformer:
    """The block is kept as learned state is, so a saved model has it."""
    if block is not None:
        step.__dict__["in_block_"] = block
    return step


def by_block(steps: Sequence[Transformer], blocks: Sequence[str]) -> dict[str, list[Transformer]]:
    own = [step.for_blocks(blocks) for step in steps]
    return {
        block: [
            assigned_to_block(copy(link), block)
            for each in own
            if block in each
            for link in unchained(each[block])
        ]
        for block in blocks
    }


def part_for(step: Transformer, rows: Rows) -> tuple[Rows, np.ndarray | None]:
    """What a step is given, under the names of its block's own file; and which rows those are."""
    if (block := block_of(step)) is None:
        return rows, None
    X = _bare(rows.X, block)
    flags = None if rows.undetected is None else _bare(rows.undetected, block)
    has_it = X.notna().to_numpy().any(axis=1)
    has_it |= False if flags is None else flags.to_numpy().any(axis=1)
    # Blanks may still be there for another block's steps, and hold too little to scale.
    if isinstance(step, Normalizer) and "blank" not in context_of(step.learn):
        has_it &= ~rows.is_control(["blank"])
    facts = FeatureFacts(rows.facts.blocks.get(block, "unknown"))
    part = Rows(X, rows.y, annotations_of(block, rows.annotations), flags, None, facts)
    return part.take(np.flatnonzero(has_it)), has_it


def with_part(step: Transformer, rows: Rows, part: Rows, has_it: np.ndarray) -> Rows:
    """The whole table again, with a step's result in its block's place."""
    block = str(block_of(step))
    values = np.full((len(has_it), part.X.shape[1]), np.nan)
    values[has_it] = part.X.to_numpy(float)
    new = pd.DataFrame(values, rows.X.index, names_in_block(block, part.X.columns))
    is_own = blocks_of(rows.X.columns) == block
    start = int(is_own.argmax())
    rest = rows.X.loc[:, ~is_own]
    X = pd.concat([rest.iloc[:, :start], new, rest.iloc[:, start:]], axis=1)
    facts = replace(rows.facts, blocks={**rows.facts.blocks, block: part.facts.scale})
    return replace(rows, X=pd.DataFrame(X.to_numpy(float), X.index, X.columns), facts=facts)


def _bare(X: pd.DataFrame, block: str) -> pd.DataFrame:
    part = columns_of_block(X, block)
    return part.set_axis(names_without_block(part.columns), axis=1)


@contextmanager
def speaking_of(block: str | None) -> Iterator[None]:
    """Whatever is said inside says which block it is about."""
    if block is None:
        yield
        return
    try:
        with collect_notices() as notices:
            yield
    except InputError as refusal:
        raise type(refusal)(f"In {block}: {refusal}") from None
    repeat_notices(
        [n._replace(text=f"In {block}: {n.text}", origin=f"{n.origin} in {block}") for n in notices]
    )


def filled(table: Rows, usual: pd.Series | None) -> Rows:
    """A sample that lacks a block has the usual values there, and is predicted from the rest."""
    if usual is None or not np.isnan(values := table.X.to_numpy(float)).any():
        return table
    values = np.where(np.isnan(values), usual.reindex(table.X.columns).to_numpy(), values)
    return table.with_table(pd.DataFrame(values, table.X.index, table.X.columns))


def with_donors(table: Rows, rng: np.random.Generator) -> Rows:
    """For learning, it has the values of a random sample instead.

    Any constant would show who lacks the block: to a tree, or through a skewed feature's mean.
    """
    values, own = table.X.to_numpy(float, copy=True), blocks_of(table.X.columns)
    for block in dict.fromkeys(own):
        is_void = np.isnan(values[:, own == block]).all(axis=1)
        donors = np.resize(rng.permutation(np.flatnonzero(~is_void)), is_void.sum())
        values[np.ix_(is_void, own == block)] = values[np.ix_(donors, own == block)]
    return table.with_table(pd.DataFrame(values, table.X.index, table.X.columns))


def lacking_by_specimen(as_read: Dataset, table: Rows) -> pd.DataFrame:
    """For the rows of a peak table, flags by block."""
    if not as_read.blocks:
        return pd.DataFrame(index=table.X.index)
    shares = Rows.of(as_read).with_table(lacking_blocks(as_read) * 1.0).specimens().X
    return shares.loc[table.X.index] > 1 - 1e-9
