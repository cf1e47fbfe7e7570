"""The exports of the lab's software. Each module's class is offered under the module's name.

Classes that a file states become columns for `data.target`. Its batches, run order, QCs and blanks
are used unless you name others. Unknown features are named by m/z and retention time, as in
`101.1000@2.50`. Descriptions go on to `selection.csv`, `differences.csv` and the report. Decoys,
contaminants, rejected lipids and control reagents are left out, and counted in a warning. So are
calibration standards, and samples that Olink failed. Those with only a warning stay, and are
reported.

A class in `data.classes` is kept even if the file calls it all QCs or blanks. `data.qc` and
`data.blank` replace the file's own, and `[]` means none. To use standards as the pool, name them in
`data.qc`.

A file that a spreadsheet saved again still loads.

A file that was cut off is refused, but a cut exactly at the end of a line can go unnoticed.

Olink's and Biocrates' numbers below the limit of detection stay numbers, unless the file flags
them.

A MAF flags no QCs: set `data.qc`. mzTab 1.0 is refused.

These versions are tested only on files that we wrote: MetaboScape's buckets, Progenesis' proteins,
older MS-DIAL, MaxQuant's TMT and SILAC, LaCyTools 1, and other layouts of Skyline, MultiQuant and
Metabolon.

MaxQuant's sites are not filtered by localization probability.
"""

import pkgutil
from importlib import import_module
from inspect import getmembers, isclass

from peaksift import hookimpl


@hookimpl
def peaksift_methods() -> dict[str, type]:
    formats = {}
    for name in (module.name for module in pkgutil.iter_modules(__path__)):
        module = import_module(f"peaksift_plugins.formats.{name}")
        for _, cls in getmembers(module, isclass):
            if cls.__module__ == module.__name__:
                formats[name] = cls
    return formats
