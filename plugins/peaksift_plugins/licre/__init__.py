"""Wong 2014: LICRE, which keeps one feature of each correlated family."""

from peaksift import hookimpl
from peaksift_plugins.licre.selector import Licre


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"licre": Licre}
