# Fushiki 2006: common peaks and AdaBoost; both kinds of covariate by five thresholds, 80/20 split
defaults:
  - override /data: tof_spectra
  - override /preprocessor: common_peaks
  - override /selector: adaboost
  - override /validator: holdout

preprocessor:
  min_mz: 1500
  snr: 6 # the paper names no noise floor (0), but without one noise fills every window
validator:
  test_size: 0.2
  refit: false # the paper's peaks and scores are the training part's
halves: 1

hydra:
  sweeper:
    params:
      preprocessor.covariates: discrete,continuous
      preprocessor.threshold: 0,0.1,0.2,0.4,0.8
