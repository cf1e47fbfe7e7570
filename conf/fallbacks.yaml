# The core knows no method by name. These stand in where a run's own methods name none.
classifiers: # for classifier=native, by outcome
  classes: logistic
  continuous: ridge
  all_features: linear_score # for sizes.csv
readers: # for a lockbox or `predict`, when the run's own data source reads no files
  table: table
  spectra: spectra
