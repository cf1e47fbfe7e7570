"""Galligan et al. 2013: feature selection and classifiers for compositions."""

from peaksift import hookimpl
from peaksift_plugins.gdfs.classifiers import Dirichlet, GeneralizedDirichlet
from peaksift_plugins.gdfs.selector import GDFS


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"gdfs": GDFS, "generalized_dirichlet": GeneralizedDirichlet, "dirichlet": Dirichlet}
