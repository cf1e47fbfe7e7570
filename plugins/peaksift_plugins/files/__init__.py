"""Data sources that read a lab's own files."""

from peaksift import hookimpl
from peaksift_plugins.files.blocks.source import Blocks
from peaksift_plugins.files.spectra.source import Spectra
from peaksift_plugins.files.tables.source import Table


@hookimpl
def peaksift_methods() -> dict[str, type]:
    # `inspect` asks in this order, and a table reader answers for any file.
    return {"spectra": Spectra, "table": Table, "blocks": Blocks}
