"""sizes.csv: the held-out score with the first few members of each fold's panel.

`sizes.csv` gives the held-out score with the first 1, 2, 3, 5, 10 and 20 members of each fold's
panel (`sizes=[...]` sets others). The run's classifier is fitted again to those members inside the
fold; for a selector that is its own model, a linear score is. `members` is the mean number that was
used, since a panel may be shorter. The row marked `all_features` is a linear score on every
feature. If you pick the best size from this table, its score is a little too optimistic.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from peaksift.analyses.analysis import Analysis, Content, FittedRun, Outputs, TableFile
from peaksift.contract.section import Plot, Section
from peaksift.validation.held_out import headline
from peaksift.validation.sizes import ALL_FEATURES


def _analyse(run: FittedRun) -> Outputs:
    """`members` is the mean over the folds, since a panel may be shorter than the size."""
    held, folds = run.first.validation.held, run.first.validation.sizes
    features = run.first.final.table.X.shape[1]
    rows = []
    for size in folds[0]:
        if size < features and all(size in fold for fold in folds):
            members, outputs, priors = zip(*(fold[size] for fold in folds), strict=True)
            prior = np.repeat(priors, [len(part) for part in outputs], axis=0)
            score = headline(replace(held, outputs=np.concatenate(outputs), prior=prior))
            rows.append((size or features, score, np.mean(members), size == ALL_FEATURES))
    columns = ["size", held.kind.headline, "members", "all_features"]
    return Outputs({"sizes": pd.DataFrame(rows, columns=columns) if rows else None})


def _show(content: Content) -> Iterator[Section]:
    from peaksift.pages import score_plots

    caption = (
        "Score against panel size. In each fold the classifier was fitted again to the first "
        "members of that fold's panel."
    )
    if (table := content.tables["sizes"]) is not None:
        given = table, content.held.kind
        plot = Plot("panel_size", caption, partial(score_plots.draw_sizes, *given), is_main=True)
        if "cohort" in content.parts:
            yield Section("In the training file's cross-validation", topic="model", plots=[plot])
        else:
            yield Section(topic="scores", plots=[plot])


ANALYSIS = Analysis(_analyse, _show, {"sizes": TableFile(lambda _: False)})
