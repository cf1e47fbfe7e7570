"""Hall's correlation-based feature selection."""

from peaksift import hookimpl
from peaksift_plugins.cfs.selector import CFS


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"cfs": CFS}
