"""Instrument files.

`data.path` is a folder (with any subfolders), a zip or tar archive, a matrix, or a single file.
Formats may be mixed, extensions may be in any case, and text and XML files may be gzipped.

Text (`.txt`, `.csv`, `.tsv`, `.tab`, `.dat`, `.asc`, `.xy`, `.prn`)
    Two columns, m/z and intensity, below any header. Any encoding; commas, semicolons, tabs or
    spaces between them; decimal points or commas. If `1,234` could be either, set `data.decimal`.
mzML, mzXML
    Every MS1 scan, plain or zlib-compressed. Scans whose ids repeat are numbered from 1. Other
    compressions, mzML 0.99 and imzML are refused by name. No network is used, and a file with a
    DOCTYPE is refused.
Bruker flex
    Each folder with `fid` and `acqu`, by its quadratic calibration and any high-precision (HPC)
    correction, which agrees with CompassXport to 1 ppm. A cubic calibration is not applied: a
    warning gives the largest error in ppm, from the file's constants.
A matrix
    A table with m/z values as its header and ids in the first column, or the other way round. Its
    other columns can hold labels.

MS/MS (LIFT too) and UV spectra are left out. The commoner polarity is read (positive in a tie), or
that of `data.polarity`; new samples follow training.

Centroided peak lists are refused. They are known by the file's own flag, or by unevenly spaced m/z
values. Read a table of matched peaks with `data=table`.

A profile file without its zero points, as CompassXport writes it, gets them back, with a warning.
It is told from a peak list by its steps, which are whole numbers of the detector's tick. That takes
at least 20 pairs of adjacent points, and a tenth of all steps.

An axis that all spectra share is kept exactly. Otherwise the commonest axis of typical spacing is
extended until it covers every spectrum, and the others are interpolated onto it; much finer spectra
are averaged over each step. Only m/z values decide the axis, never intensities or labels.
Descending spectra are turned round, and negative intensities are kept. Intensities are held in
single precision.

Outside its own range a spectrum is *not measured* (NaN), so no padding can pass for a peak.

An empty, flat or unreadable spectrum
    It is left out and named.
A truncated spectrum, or one that lacks over 2% of the axis
    It is kept and named, with the range that all spectra share.
Ranges that differ by class
    Only the range that every class covers is used.
Calibrations that differ by class
    A warning heads the report, and asks for the sessions in `data.batch`.
A file copied under another name
    It is named, and counts as one subject with its original.
A stray word among the numbers
    The run stops, and names the file and line.

A lockbox (`validator=external`) and `peaksift predict` take the same formats and put them on the
training axis. Spectra that do not cover it are named; one that lies wholly outside it is refused.
`predict` needs no labels, and gives each spectrum a row unless its `metadata=` names the specimens.
"""
