# Fushiki 2006: AsymBoost trades false negatives for false positives
defaults: [fushiki2006]

data: {effect: 0.8}

hydra:
  sweeper:
    params:
      preprocessor.covariates: continuous
      preprocessor.threshold: 0.1
      selector.asymmetry: 1,2,5,10,20

published:
  - title: AsymBoost in Fushiki et al. (2006), Figure 8
    text: >-
      The paper only plots asymmetries of 1 and 10, and says that the larger may trade false
      negatives for false positives, most of all in early rounds. The first row is its Table 1, on
      ovarian spectra; this preset's own spectra are simulated.
    settings: [selector.asymmetry]
    metrics: [error, sensitivity, specificity]
    rows:
      - [1, "0.06", "0.89", "0.97"]
      - [2, null, null, null]
      - [5, null, null, null]
      - [10, null, null, null]
      - [20, null, null, null]
