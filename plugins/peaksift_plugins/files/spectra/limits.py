"""How large a set of spectra may be.

Points in a spectrum, or on the common axis
    2,000,000.
Spectra
    100,000.
Spectra × points
    250,000,000.
One file, unpacked
    500 MB.
An archive, unpacked
    5 GB.
Files in a folder or archive
    500,000.

A matrix also has the limits of a table. Archives are read in memory, one file at a time. One with a
link, or a member that points outside it, is refused; so is an encrypted zip.
"""

MOST_POINTS = 2_000_000
MOST_SPECTRA = 100_000
# Spectra times points: 1 GB in single precision.
MOST_VALUES = 250_000_000
MOST_FILE_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 5_000_000_000
# A Bruker spectrum is a dozen files and folders.
MOST_FILES = 500_000
FEWER = "Export a narrower m/z range, fewer points or fewer spectra."
