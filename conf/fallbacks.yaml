# The core knows no method by name. These stand in where a run's own methods name none.
classifiers: # for classifier=native, by outcome
  classes: logistic
  continuous: ridge
  survival: cox
  all_features: linear_score # for sizes.csv
unpenalised: {penalty: 0.01} # for covariates: just enough to keep a perfect separation finite
readers: # for a lockbox or `predict`, when the run's own data source reads no files
  table: table
  spectra: spectra
  blocks: blocks
holding_out: validator=leave_out validator.by={} # the words that hold each site or batch out whole
given_panel: selector=fixed # the words that score a panel from elsewhere
