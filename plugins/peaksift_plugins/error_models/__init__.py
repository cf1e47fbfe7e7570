"""Measurement error, to add to simulated or real data."""

from peaksift import hookimpl
from peaksift_plugins.error_models.models import Additive, Dilution, Multiplicative, TwoComponent


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {
        "additive": Additive,
        "multiplicative": Multiplicative,
        "two_component": TwoComponent,
        "dilution": Dilution,
    }
