"""Ways to hold samples out."""

from peaksift import hookimpl
from peaksift_plugins.validators.bootstrap import Bootstrap
from peaksift_plugins.validators.forward import ForwardInTime
from peaksift_plugins.validators.splits import External, Holdout, KFold, LeaveOneOut, LeaveOut


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {
        "kfold": KFold,
        "loo": LeaveOneOut,
        "holdout": Holdout,
        "external": External,
        "leave_out": LeaveOut,
        "bootstrap": Bootstrap,
        "forward": ForwardInTime,
    }
