"""Tables of no known format: find their one matrix of measurements, or refuse them.

Every layout that the file could have is weighed against all the evidence, and the run says which
it took. From the strongest to the weakest, that is: the features of training, for new samples; the
ids of the sample sheet; the columns that keys name; titles such as `patient` or `m/z`; a line of
labels; the look of the names; and that features differ more than samples do. A toss-up is refused.
`data.orientation`, `data.id`, `data.feature_column` and `data.value` overrule the guess.

Samples in rows, or in columns
    Times, masses, scores and group means beside the samples describe the features. A column is
    such if its name is a known one, if it is a sum or mean of others, or if both its name and its
    values are unlike the samples'. Tested on real files of El-MAVEN, XCMS and DIA-NN's matrix.
Several quantities, named in each title or in a second header row
    LFQ or normalised abundances are taken, else areas, intensities, heights or concentrations. 0
    and empty cells are not detected. Tested on FragPipe, Proteome Discoverer and MassHunter Quant.
A section for each compound, or each sample
    As above. Tested on TargetLynx.
A line for each sample and feature
    0 is a number and an empty cell is missing, as in any table. Tested on DIA-NN and Spectronaut,
    whose proteins are taken; `data.value=Precursor.Quantity` gives precursors.
The makers' filters
    Decoys, contaminants and calibration standards are left out. So is whatever DIA-NN, Spectronaut
    or Proteome Discoverer gives a q-value above 0.01. Where only one run fails, that value is
    missing. `data.filters=false` keeps all.

`data.value=all` takes a table as it stands. Unknown quantities with values like the samples' cannot
be told from samples.
"""
