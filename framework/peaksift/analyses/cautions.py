"""A source's caution about a feature matters most once the feature is in the panel."""

from peaksift.analyses.analysis import Analysis, FittedRun, Outputs
from peaksift.messages.errors import name_list
from peaksift.messages.notices import warn


def _analyse(run: FittedRun) -> Outputs:
    info, panel = run.inputs.data.feature_info, run.first.final.model.panel
    if info is None or "caution" not in info:
        return Outputs()
    cautions = info["caution"].reindex(panel).fillna("").astype(str)
    for text, members in cautions[cautions != ""].groupby(cautions):
        warn(
            f"The panel holds {name_list(members.index)}, marked as '{text}'. If that is no "
            "measured peak, this run's figures are not the peaks' own: leave it out with "
            "data.exclude.",
            prominent=True,
        )
    return Outputs()


ANALYSIS = Analysis(_analyse)
