"""What must be said of a feature matters most once the feature is in the panel."""

import os

import pandas as pd

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs
from peaksift.contract.method import name_of
from peaksift.datasets.blocks import name_in_block
from peaksift.messages.errors import name_list, plural
from peaksift.messages.notices import note, warn
from peaksift.pages.fonts import without_a_font
from peaksift.pipeline.blocks import block_of
from peaksift.pipeline.covariates import logged_covariates


def _analyse(run: FittedRun) -> Outputs:
    info, model = run.inputs.data.feature_info, run.first.final.model
    if model.predictor.classifier is not None:
        note(f"The classifier is {name_of(model.predictor.classifier)}.")
    if forced := model.preparation.forced:
        note(
            f"The {plural(forced, 'peak')} {name_list(forced, most=99)} "
            f"{plural(forced, 'is', 'are')} normalised with the rest, and always in the "
            "model."
        )
    if logged := logged_covariates(model.predictor.covariates):
        note(
            f"The skewed {plural(logged, 'covariate')} {name_list(logged, most=99)} "
            f"{plural(logged, 'enters as its log', 'enter as logs')}."
        )
    names = [*map(str, run.first.final.table.X.columns.tolist()), *(model.labels or ())]
    if os.name == "nt" and not "".join(names).isascii():
        note(
            "Excel garbles some of these names in a CSV file. `peaksift report` writes "
            "results.xlsx."
        )
    if lacking := without_a_font(names):
        warn(
            f"No installed font can draw {name_list(lacking)}, so figures show such letters by "
            "their Unicode numbers. Install a font for them, such as Noto Sans CJK, and repeat "
            "`peaksift report`."
        )
    of_source = pd.Series() if info is None else info.get("caution", pd.Series())
    of_steps = pd.Series(
        {
            name_in_block(block_of(step), name): text
            for step in model.preparation.transformers
            for name, text in step.cautions().items()
        }
    )
    remedies = (
        "If that is no measured peak, this run's figures are not the peaks' own: leave it out "
        "with data.exclude.",
        "It may only measure what that step was meant to remove.",
    )
    for given, remedy in zip((of_source, of_steps), remedies, strict=True):
        texts = given.astype(object).reindex(model.predictors).fillna("").astype(str)
        for text, members in texts[texts != ""].groupby(texts):
            warn(
                f"The {'panel' if model.panel else 'model'} holds {name_list(members.index)}, "
                f"marked as '{text}'. {remedy}",
                prominent=True,
            )
    both = {**of_steps, **of_source[of_source.fillna("") != ""]}
    column = {"caution": lambda names: [both.get(name, "") for name in names]}
    return Outputs(columns=column if len(of_steps) else {})


ANALYSIS = Analysis(_analyse)
