"""Keep one polarity: an m/z value means other ions in the other."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Literal

from peaksift import InputError, how_many, name_list, warn
from peaksift_plugins.files.spectra.finding import Found

Polarity = Literal["auto", "positive", "negative", "both"]


def in_one_polarity(
    found: Found, wanted: Polarity, path: Path | None, new: bool = False
) -> tuple[Found, Polarity]:
    """The spectra of one polarity, with any that state none; and which it is, if any is stated."""
    counts = Counter(one.polarity for one in found.spectra.values() if len(one.mz))
    if wanted == "both" or not (counts["positive"] or counts["negative"]):
        return found, wanted
    if wanted == "auto":
        wanted = "negative" if counts["negative"] > counts["positive"] else "positive"
    other = "positive" if wanted == "negative" else "negative"
    lost = [sample for sample, one in found.spectra.items() if one.polarity == other]
    if not lost:
        return found, wanted
    if not (counts[wanted] or counts[None]):
        raise InputError(
            f"Every spectrum of {path} has {other} polarity, but "
            + (
                f"the model reads {wanted} ones. Measure the samples as those of training were."
                if new
                else f"data.polarity={wanted}. Set data.polarity={other}, or name other files."
            )
        )
    why = ", as in training." if new else f". For the others, set data.polarity={other}."
    warn(
        f"Left out {how_many(lost, 'spectrum', 'spectra')} of {other} polarity: {name_list(lost)}. "
        f"Only {wanted} ones are read{why}",
        left_out=(len(lost), f"Spectra of {other} polarity"),
    )
    spectra = {sample: one for sample, one in found.spectra.items() if one.polarity != other}
    ids = list(spectra)
    kept = replace(found, spectra=spectra, about=found.about.loc[ids], origin=found.origin.loc[ids])
    return kept, wanted
