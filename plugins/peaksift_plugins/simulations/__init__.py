"""Data with known markers: simulated whole, or planted in a lab's own table."""

from peaksift import hookimpl
from peaksift_plugins.simulations.dirichlet_groups import DirichletGroups
from peaksift_plugins.simulations.igg_glycans import IggGlycans
from peaksift_plugins.simulations.lipid_classes import LipidClasses
from peaksift_plugins.simulations.planted import Planted
from peaksift_plugins.simulations.tof_peaks import TofPeaks
from peaksift_plugins.simulations.tof_spectra import TofSpectra


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {
        "dirichlet_groups": DirichletGroups,
        "igg_glycans": IggGlycans,
        "lipid_classes": LipidClasses,
        "tof_peaks": TofPeaks,
        "tof_spectra": TofSpectra,
        "planted": Planted,
    }
