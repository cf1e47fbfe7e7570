# The core knows no method by name. These stand in where a run's own methods name none.
classifier: linear_score # for classifier=native where the selector has none, and for sizes.csv
regressions: # for covariates, by outcome
  classes: logistic
  continuous: ridge
  survival: cox
unpenalised: {penalty: 0.01} # for covariates: just enough to keep a perfect separation finite
readers: # for a lockbox or `predict`, when the run's own data source reads no files
  table: table
  spectra: spectra
  blocks: blocks
holding_out: validator=leave_out validator.by={} # the words that hold each site or batch out whole
levelling: normalizer=median_quotient # the words that remove each sample's overall level
given_panel: selector=fixed # the words that score a panel from elsewhere
