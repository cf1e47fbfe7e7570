"""What the chains from raw spectra to a peak table share: types of settings, and links."""

from typing import Annotated, Any, Literal

from peaksift import Chain, Preprocessor, Range, create

# Wider than any peak, and small enough that a slip of the finger takes no memory.
MOST_POINTS = 100_000
Points = Annotated[int, Range(1, MOST_POINTS)]
BaselineMethod = Literal[
    "snip", "exponential", "tophat", "mor", "rolling_ball", "asls", "airpls", "arpls"
]
MaxShift = Annotated[float, Range(0, 0.05)]


def link_if(name: str, wanted: object, **settings: Any) -> list[Preprocessor]:
    return [create("preprocessor", name, **settings)] if wanted else []


def range_link(chain: Chain) -> list[Preprocessor]:
    ends = settings_named(chain, "min_mz", "max_mz")
    return link_if("mz_range", set(ends.values()) != {None}, **ends)


def settings_named(chain: Chain, *names: str) -> dict[str, Any]:
    return {name: getattr(chain, name) for name in names}
