"""Signal processing for raw spectra, and Gaussian peak fitting."""

from peaksift import hookimpl
from peaksift_plugins.spectrum_processing.alignment import Align
from peaksift_plugins.spectrum_processing.baseline import Baseline
from peaksift_plugins.spectrum_processing.conditioning import MzRange, Smooth, Stabilise
from peaksift_plugins.spectrum_processing.fitted_peaks import FittedPeaks
from peaksift_plugins.spectrum_processing.gaussian_peaks import GaussianPeaks
from peaksift_plugins.spectrum_processing.ion_current import Drift, TotalIonCurrent


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {
        "mz_range": MzRange,
        "stabilise": Stabilise,
        "smooth": Smooth,
        "baseline": Baseline,
        "tic": TotalIonCurrent,
        "drift": Drift,
        "align": Align,
        "gaussian_peaks": GaussianPeaks,
        "fitted_peaks": FittedPeaks,
    }
