"""The derived traits of IgG's 24 HILIC peaks, IGP24 to IGP77, from the glycan in each peak."""

import re
from collections.abc import Sequence

from peaksift import Incompatible, name_list, warn

HUFFMAN = (
    "Huffman JE et al. (2014). Comparative performance of four methods for high-throughput "
    "glycosylation analysis of immunoglobulin G in genetic and epidemiological research. "
    "Mol Cell Proteomics, doi:10.1074/mcp.M113.037465."
)
_PEAKS = 24
# The main glycan of each peak that a trait uses. F is core fucose, B bisecting GlcNAc, G counts
# galactoses and S sialic acids; a and b are the isomers with galactose on the 6- and the 3-arm.
_GLYCANS = (
    {"FA1": 1, "A2": 2, "FA2": 4, "M5": 5, "FA2B": 6}
    | {"A2G1": 7, "FA2G1a": 8, "FA2G1b": 9, "FA2BG1a": 10, "FA2BG1b": 11}
    | {"A2G2": 12, "A2BG2": 13, "FA2G2": 14, "FA2BG2": 15}
    | {"FA2G1S1": 16, "FA2G2S1": 18, "FA2BG2S1": 19, "FA2G2S2": 23, "FA2BG2S2": 24}
)
# Sums of glycans. In these, F without B means fucosylated and not bisected.
_SUMS = {
    "G0": "FA1 A2 FA2 FA2B",
    "G1": "A2G1 FA2G1a FA2G1b FA2BG1a FA2BG1b",
    "G2": "A2G2 A2BG2 FA2G2 FA2BG2",
    "neutral": "G0 G1 G2",
    "FG0": "FA1 FA2",
    "FG1": "FA2G1a FA2G1b",
    "FBG1": "FA2BG1a FA2BG1b",
    "F": "FG0 FG1 FA2G2",
    "FB": "FA2B FBG1 FA2BG2",
    "FS1": "FA2G1S1 FA2G2S1",
    "FS": "FS1 FA2G2S2",
    "FBS": "FA2BG2S1 FA2BG2S2",
}
_NEUTRAL = [glycan for glycan, peak in _GLYCANS.items() if peak <= 15]
# From IGP24 on, as (factor, numerator, denominator).
_TRAITS = [
    # Sialylation, of the galactosylated glycans and of all.
    (100, "FS", "FG1 FA2G2 FS"),
    (100, "FBS", "FBG1 FA2BG2 FBS"),
    (100, "FS", "FA2 FG1 FA2G2 FS"),
    (100, "FBS", "FB FBS"),
    (100, "FA2G1S1", "FG1 FA2G1S1"),
    *[(100, glycan, "FA2G2 FA2G2S1 FA2G2S2") for glycan in ("FA2G2S1", "FA2G2S2")],
    *[(100, glycan, "FA2BG2 FBS") for glycan in ("FA2BG2S1", "FA2BG2S2")],
    # One sialic acid against two.
    (1, "FS1 FA2BG2S1", "FA2G2S2 FA2BG2S2"),
    (1, "FS1", "FA2G2S2"),
    (1, "FA2BG2S1", "FA2BG2S2"),
    # Bisection of the sialylated glycans.
    (1, "FBS", "FS"),
    (1, "FA2BG2S1", "FS1"),
    (100, "FA2BG2S1", "FS1 FA2BG2S1"),
    (1, "FA2BG2S2", "FA2G2S2"),
    (100, "FA2BG2S2", "FA2G2S2 FA2BG2S2"),
    # Shares of the neutral glycans: each alone, and by galactoses.
    *[(100, part, "neutral") for part in (*_NEUTRAL, "G0", "G1", "G2")],
    # Fucosylation: in all, without bisection, and with it.
    *[
        (100, part, whole)
        for parts in (
            ("F FB", "FG0 FA2B", "FG1 FBG1", "FA2G2 FA2BG2"),
            ("F", "FG0", "FG1", "FA2G2"),
            ("FB", "FA2B", "FBG1", "FA2BG2"),
        )
        for part, whole in zip(parts, ("neutral", "G0", "G1", "G2"), strict=True)
    ],
    # Bisection against fucosylation.
    (100, "FB", "F"),
    (100, "FB", "F FB"),
    (1, "F", "A2BG2 FB"),
    (1000, "A2BG2", "F FB"),
    (1, "FA2BG2", "FA2G2"),
    (100, "FA2BG2", "FA2G2 FA2BG2"),
    (1, "FA2G2", "A2BG2 FA2BG2"),
    (1000, "A2BG2", "FA2G2 FA2BG2"),
]
_PEAK_NAME = re.compile(r"(?i)(?:igg[ _.-]?)?(i?)gp[ _.-]?0*([1-9][0-9]{0,2})")


def igg_formulas() -> dict[str, str]:
    """
    >>> igg_formulas()["IGP28"]
    '100 * GP16 / (GP8 + GP9 + GP16)'
    """
    return {
        f"IGP{number}": f"{factor} * " * (factor != 1) + f"{_sum(above)} / {_sum(below)}"
        for number, (factor, above, below) in enumerate(_TRAITS, start=24)
    }


def igg_peaks(names: Sequence[str]) -> dict[str, int]:
    """Where GP1 to GP24 stand among a table's names."""
    series: dict[str, dict[int, int]] = {"": {}, "i": {}}
    for position, name in enumerate(names):
        if found := _PEAK_NAME.fullmatch(name.strip()):
            first = series[found[1].lower()].setdefault(int(found[2]), position)
            if first != position:
                raise Incompatible(
                    f"'{names[first]}' and '{name}' name the same IgG peak. Leave one out with "
                    "data.exclude."
                )
    peaks = series[""] or _from_igp(series["i"])
    if beyond := [names[position] for number, position in peaks.items() if number > _PEAKS]:
        raise Incompatible(
            f"The built-in traits are those of IgG's {_PEAKS} peaks, but this table also has "
            f"{name_list(beyond, most=3)}, so its peaks hold other glycans. Name a file of your "
            "own formulas in preprocessor.formulas."
        )
    if len(peaks) <= _PEAKS / 2:
        raise Incompatible(
            f"The built-in traits need IgG's peaks GP1 to GP{_PEAKS}, but {len(peaks)} of them are "
            f"among the features ({name_list(names, most=3)}). Rename the peaks, or name a file of "
            "your own formulas in preprocessor.formulas."
        )
    return {f"GP{number}": position for number, position in peaks.items()}


def _from_igp(columns: dict[int, int]) -> dict[int, int]:
    """The series in which IGP24 is the first trait has 23 peaks, because it skips GP3."""
    if max(columns, default=_PEAKS) == _PEAKS:
        return columns
    warn("Took IGP1 and IGP2 as the peaks GP1 and GP2, and IGP3 to IGP23 as GP4 to GP24.")
    return {number + (number > 2): at for number, at in columns.items() if number < _PEAKS}


def _numbers(parts: str) -> list[int]:
    groups = (
        _numbers(_SUMS[part]) if part in _SUMS else [_GLYCANS[part]] for part in parts.split()
    )
    return sorted(number for group in groups for number in group)


def _sum(parts: str) -> str:
    text = " + ".join(f"GP{number}" for number in _numbers(parts))
    return f"({text})" if "+" in text else text
