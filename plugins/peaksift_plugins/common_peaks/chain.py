"""Fushiki's way from raw spectra to a peak table."""

from typing import Annotated, Literal

from peaksift import Chain, Needs, Preprocessor, Range
from peaksift_plugins.common_peaks.average_of_peaks import Covariates, NonNegative, Width
from peaksift_plugins.toolbox.citations import FUSHIKI
from peaksift_plugins.toolbox.spectra.chains import (
    MOST_POINTS,
    BaselineMethod,
    MaxShift,
    Points,
    link_if,
    range_link,
    settings_named,
)


class CommonPeaks(Chain):
    """Remove the baseline, align the spectra, and keep the peaks that many have in common.

    It writes `peak_table.csv`, with m/z values as names. A fold's peak counts towards the frequency
    of the nearest final peak within the window, or within one `fwhm` for `fitted_peaks`.

    An empty or flat spectrum has no peak, and a truncated one has none where it was not measured.
    Both get 0 there and are named in a warning; nothing is imputed from other spectra. Zeros are
    replaced, as by `clean`, only when a later step needs positive values. A fit that finds no peak
    is refused. Alignment is at most linear, and moves intensities by whole points.

    covariates, threshold, k, snr, width
        As in `average_of_peaks`.
    min_mz, max_mz
        The m/z range to keep.
    stabilise
        Take square roots or logarithms of the intensities first.
    smooth
        The half window of a Savitzky-Golay filter, in points. 0 does not smooth.
    baseline, baseline_window
        The method of `baseline`, and its half window in points. Use `none` if the instrument's
        software has removed the baseline.
    tic
        Scale each spectrum to an area of 1.
    drift
        Correct the loss of signal over the run, using QC spectra.
    max_shift
        The largest correction by alignment, as a share of m/z. 0 does not align.
    """

    needs = Needs(spectra=True)
    citation = FUSHIKI

    def __init__(
        self,
        covariates: Covariates = "continuous",
        threshold: NonNegative = 0.1,
        k: Points = 10,
        snr: NonNegative = 0.0,
        width: Width = 0.001,
        min_mz: float | None = None,
        max_mz: float | None = None,
        stabilise: Literal["none", "sqrt", "log"] = "none",
        smooth: Annotated[int, Range(0, MOST_POINTS)] = 0,
        baseline: BaselineMethod | Literal["none"] = "snip",
        baseline_window: Points = 100,
        tic: bool = False,
        drift: bool = False,
        max_shift: MaxShift = 0.005,
    ) -> None:
        self.covariates = covariates
        self.threshold = threshold
        self.k = k
        self.snr = snr
        self.width = width
        self.min_mz = min_mz
        self.max_mz = max_mz
        self.stabilise = stabilise
        self.smooth = smooth
        self.baseline = baseline
        self.baseline_window = baseline_window
        self.tic = tic
        self.drift = drift
        self.max_shift = max_shift

    def links(self) -> list[Preprocessor]:
        peaks = settings_named(self, "covariates", "threshold", "k", "snr", "width")
        baseline = {"method": self.baseline, "half_window": self.baseline_window}
        return [
            *range_link(self),
            *link_if("stabilise", self.stabilise != "none", method=self.stabilise),
            *link_if("smooth", self.smooth, half_window=self.smooth),
            *link_if("baseline", self.baseline != "none", **baseline),
            *link_if("tic", self.tic),
            *link_if("drift", self.drift),
            *link_if("align", self.max_shift, tolerance=self.max_shift),
            *link_if("average_of_peaks", True, **peaks),
        ]
