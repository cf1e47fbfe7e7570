"""Exports that no format knows: find their one matrix of measurements, or refuse them.

A file of no known format is read where its structure is plain. The run says which quantity it took:
LFQ or normalised abundances, else areas, intensities, heights or concentrations. Other columns
become information on the features or the samples, and `inspect` lists what became of each.

Times, masses, scores or group means beside the samples
    Tested on real files of El-MAVEN, XCMS's data matrix, DIA-NN's matrix.
Several quantities, named in each title
    Tested on FragPipe, Proteome Discoverer.
Two header rows
    Tested on MassHunter Quant, by sample and by compound. Qualifier ions are left out.
A block for each compound, or each sample
    Tested on TargetLynx.
A line for each sample and feature
    Tested on DIA-NN and Spectronaut. Proteins are taken; `data.value=Precursor.Quantity` gives
    precursors.

A column is annotation if its name is a known one, if it is a sum or mean of others, or if both its
name and its values are unlike the samples'. Otherwise a doubtful file is refused, with the cells in
doubt and the keys that settle it. `data.value=all` takes a table as it stands. Unknown quantities
with values like the samples' cannot be told from samples.
"""
