"""Fushiki et al. 2006: the peaks that many spectra have in common."""

from peaksift import hookimpl
from peaksift_plugins.common_peaks.average_of_peaks import AverageOfPeaks
from peaksift_plugins.common_peaks.chain import CommonPeaks


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"average_of_peaks": AverageOfPeaks, "common_peaks": CommonPeaks}
