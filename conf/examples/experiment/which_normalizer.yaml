# Which normaliser suits our serum, with and without measurement error?
#   peaksift --config-dir examples experiment=which_normalizer
defaults:
  - override /data: serum
  - override /selector: strict

objective: balanced_accuracy # what the methods are ranked by

hydra:
  sweeper:
    params:
      error_model: none,dilution # conditions: each gets a ranking of its own
      normalizer: log,total_area # methods: these compete
