# Fushiki 2006: common peaks and AdaBoost; both kinds of covariate by five thresholds, 80/20 split
defaults:
  - override /data: tof_spectra
  - override /preprocessor: common_peaks
  - override /selector: adaboost
  - override /validator: holdout

threshold: {rule: probable} # the paper calls the likeliest class
preprocessor:
  min_mz: 1500
  # The lowest whole floor at which white noise makes no common peak. The paper has none (0).
  snr: 6
validator:
  test_size: 0.2
  refit: false # the paper's peaks and scores are the training part's
halves: 1

hydra:
  sweeper:
    params:
      preprocessor.covariates: discrete,continuous
      preprocessor.threshold: 0,0.1,0.2,0.4,0.8

published:
  - title: Tables 4 and 5 of Fushiki et al. (2006)
    text: >-
      On 50 held-out ovarian spectra, a higher threshold raises the error more with discrete
      covariates than with continuous ones. This preset's own spectra are simulated, and it adds a
      noise floor that the paper lacks.
    settings: [preprocessor.covariates, preprocessor.threshold]
    across: preprocessor.covariates
    metrics: [error, n_peaks]
    rows:
      - [discrete, 0, "0.04", 232]
      - [discrete, 0.1, "0.06", 146]
      - [discrete, 0.2, "0.08", 128]
      - [discrete, 0.4, "0.16", 102]
      - [discrete, 0.8, "0.10", 69]
      - [continuous, 0, "0.06", 232]
      - [continuous, 0.1, "0.06", 146]
      - [continuous, 0.2, "0.06", 128]
      - [continuous, 0.4, "0.08", 102]
      - [continuous, 0.8, "0.12", 69]
  - title: Table 1 of Fushiki et al. (2006)
    text: >-
      Both kinds of covariate err equally often. The paper's sensitivity and specificity are 1 less
      its false negatives (0.11) and false positives (0.03). Those fit 2 of its 18 controls and 1 of
      its 32 cancers, so it may count the controls as positive.
    settings: [preprocessor.covariates, preprocessor.threshold]
    metrics: [error, sensitivity, specificity]
    rows:
      - [discrete, 0.1, "0.06", "0.89", "0.97"]
      - [continuous, 0.1, "0.06", "0.89", "0.97"]
