"""The default selector."""

from peaksift import hookimpl
from peaksift_plugins.spike_slab.selector import SpikeSlab


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"spike_slab": SpikeSlab}
