# Fushiki 2006: AsymBoost trades false negatives for false positives
defaults: [fushiki2006]

data: {effect: 0.8}

hydra:
  sweeper:
    params:
      preprocessor.covariates: continuous
      preprocessor.threshold: 0.1
      selector.asymmetry: 1,2,5,10,20
