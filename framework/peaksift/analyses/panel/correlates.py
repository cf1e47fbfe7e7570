"""The features that could stand for a member of the panel."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import Section
from peaksift.outcomes.kinds import kind_of
from peaksift.pipeline.rows import Rows

CLOSE = 0.8
_MOST_MEMBERS, _MOST_EACH, _MOST_ROWS, _MOST_SHOWN = 200, 50, 500, 5


def _analyse(run: FittedRun) -> Outputs:
    final = run.first.final
    return Outputs({"correlates": correlates_table(final.table, final.model.panel)})


def _show(content: Content) -> Iterator[Section]:
    rows = [
        (
            name,
            "; ".join(f"{row.correlate} ({row.r:.2f})" for row in own[:_MOST_SHOWN].itertuples()),
        )
        for name, own in content.tables["correlates"].groupby("feature", sort=False)
    ]
    if rows:
        yield Section(
            "Close correlates",
            "These correlate so closely with a member of the panel, even among samples with the "
            "same outcome, that they may measure the same thing.",
            table=pd.DataFrame(rows, columns=["Member", "Close correlates (r)"]),
            file="correlates",
            topic="markers",
            is_folded=len(rows) > 8,
        )
    elif content.summary["panel"]:
        text = "No other feature correlates closely with a member of the panel."
        yield Section(text=text, topic="markers")


def correlates_table(table: Rows, panel: list[str]) -> pd.DataFrame:
    """By rank, and beyond the outcome: any two strong markers would otherwise seem related."""
    some = table.take(np.arange(0, len(table.X), -(-len(table.X) // _MOST_ROWS)))
    ranks, outcome = some.X.rank().to_numpy(), kind_of(some.y).columns(some.y)
    terms = np.column_stack([np.ones(len(ranks)), pd.DataFrame(outcome).rank()])
    left = ranks - terms @ (np.linalg.pinv(terms) @ ranks)
    left /= np.linalg.norm(left, axis=0).clip(1e-6)
    # Among a few subjects, some of many features pass 0.8 by chance.
    least = max(
        CLOSE, np.tanh(np.sqrt(2 * np.log(20 * left.shape[1]) / max(some.subjects.count - 4, 1)))
    )
    names, rows = table.X.columns, []
    for at in names.get_indexer(panel[:_MOST_MEMBERS]):
        r = left[:, at] @ left
        close = np.flatnonzero((abs(r) >= least) & (np.arange(len(r)) != at))
        rows += [
            (names[at], names[j], r[j]) for j in close[np.argsort(-abs(r[close]))][:_MOST_EACH]
        ]
    return pd.DataFrame(rows, columns=["feature", "correlate", "r"]).astype({"r": float})


ANALYSIS = Analysis(_analyse, _show, {"correlates": TableFile(lambda name: name != "r")})
