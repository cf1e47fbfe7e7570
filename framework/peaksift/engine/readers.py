"""Which data source reads a further file: a lockbox, or samples to predict."""

from collections.abc import Iterable

from peaksift.contract.registry import create
from peaksift.contract.sources import FileSource


def reader_for(
    source: object, spectra: bool, fallbacks: dict[str, str], covariates: Iterable[str] | None
) -> FileSource:
    if isinstance(source, FileSource):
        return source
    return create(
        "data", fallbacks["spectra" if spectra else "table"], covariates=list(covariates or ())
    )
