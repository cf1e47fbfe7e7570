"""Kuschner et al. 2010: a Bayesian network of peaks."""

from peaksift import hookimpl
from peaksift_plugins.bayes_net.network import BayesNet


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"bayes_net": BayesNet}
