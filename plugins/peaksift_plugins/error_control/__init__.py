"""Simple selectors: two that state how many false markers they allow, and a given panel."""

from peaksift import hookimpl
from peaksift_plugins.error_control.fixed import Fixed
from peaksift_plugins.error_control.stability import Stability
from peaksift_plugins.error_control.univariate import Univariate


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"stability": Stability, "univariate": Univariate, "fixed": Fixed}
