"""Kuschner's way from raw spectra to a peak table."""

from peaksift import Chain, Needs, Preprocessor
from peaksift_plugins.spectrum_processing.baseline import Decay
from peaksift_plugins.spectrum_processing.gaussian_peaks import Fwhm, Share, Snr
from peaksift_plugins.toolbox.citations import KUSCHNER
from peaksift_plugins.toolbox.spectra.chains import MaxShift, link_if, range_link, settings_named


class FittedPeaks(Chain):
    """Pedestal removal, alignment, and Gaussian peaks fitted at a master list.

    Set `fwhm` to your instrument's. Heights stand above a background that is drawn through the
    points three widths clear of any peak. Our readings, which have no setting: noise is measured
    locally; peaks are located by an unweighted fit; heights are fitted jointly, never below 0, with
    weights 1 / (fitted signal + noise); a stretch with no clear point takes its lowest value as
    background. Peaks less than `fwhm` apart are one peak.

    fwhm, snr, min_share
        As in `gaussian_peaks`.
    min_mz, max_mz
        The m/z range to keep.
    decay
        The time constant of the pedestal, in points.
    drift
        Correct drift over the run from QC spectra.
    max_shift
        How far apart matched peaks may lie, as a share of m/z; 0 leaves the spectra in place.
    """

    needs = Needs(spectra=True)
    citation = KUSCHNER

    def __init__(
        self,
        fwhm: Fwhm = 11.0,
        snr: Snr = 2.0,
        min_share: Share = 0.05,
        min_mz: float | None = None,
        max_mz: float | None = None,
        decay: Decay = 10_000,
        drift: bool = False,
        max_shift: MaxShift = 0.005,
    ) -> None:
        self.fwhm = fwhm
        self.snr = snr
        self.min_share = min_share
        self.min_mz = min_mz
        self.max_mz = max_mz
        self.decay = decay
        self.drift = drift
        self.max_shift = max_shift

    def links(self) -> list[Preprocessor]:
        return [
            *range_link(self),
            *link_if("baseline", True, method="exponential", decay=self.decay),
            *link_if("drift", self.drift),
            *link_if("align", self.max_shift, warp="shift", tolerance=self.max_shift),
            *link_if("gaussian_peaks", True, **settings_named(self, "fwhm", "snr", "min_share")),
        ]
