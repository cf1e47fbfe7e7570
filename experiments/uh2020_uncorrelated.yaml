# Uh 2020, Table 3 with errors that are independent between the peaks
defaults: [uh2020]

error_model: {correlated: false}

hydra:
  sweeper:
    params:
      error_model: additive,multiplicative,two_component

published:
  - title: Table 3 of Uh et al. (2020), with uncorrelated errors
    text: >-
      The paper prints no figures for this case, so its columns are empty. Its text says that the
      error's effects are more marked than in Table 3, and, of a supplementary plot, that correlated
      error is the worse for selection. The covariance of igg_glycans stands in for the paper's.
    settings: [data.markers, error_model, normalizer]
    across: data.markers
    metrics: [true_selected, false_selected, rmse]
    rows:
      - [3, additive, none, null, null, null]
      - [3, additive, median_scaling, null, null, null]
      - [3, additive, quantile, null, null, null]
      - [3, additive, total_area, null, null, null]
      - [3, additive, log_total_area, null, null, null]
      - [3, additive, reference_peak, null, null, null]
      - [3, additive, median_quotient, null, null, null]
      - [3, multiplicative, none, null, null, null]
      - [3, multiplicative, median_scaling, null, null, null]
      - [3, multiplicative, quantile, null, null, null]
      - [3, multiplicative, total_area, null, null, null]
      - [3, multiplicative, log_total_area, null, null, null]
      - [3, multiplicative, reference_peak, null, null, null]
      - [3, multiplicative, median_quotient, null, null, null]
      - [3, two_component, none, null, null, null]
      - [3, two_component, median_scaling, null, null, null]
      - [3, two_component, quantile, null, null, null]
      - [3, two_component, total_area, null, null, null]
      - [3, two_component, log_total_area, null, null, null]
      - [3, two_component, reference_peak, null, null, null]
      - [3, two_component, median_quotient, null, null, null]
      - [6, additive, none, null, null, null]
      - [6, additive, median_scaling, null, null, null]
      - [6, additive, quantile, null, null, null]
      - [6, additive, total_area, null, null, null]
      - [6, additive, log_total_area, null, null, null]
      - [6, additive, reference_peak, null, null, null]
      - [6, additive, median_quotient, null, null, null]
      - [6, multiplicative, none, null, null, null]
      - [6, multiplicative, median_scaling, null, null, null]
      - [6, multiplicative, quantile, null, null, null]
      - [6, multiplicative, total_area, null, null, null]
      - [6, multiplicative, log_total_area, null, null, null]
      - [6, multiplicative, reference_peak, null, null, null]
      - [6, multiplicative, median_quotient, null, null, null]
      - [6, two_component, none, null, null, null]
      - [6, two_component, median_scaling, null, null, null]
      - [6, two_component, quantile, null, null, null]
      - [6, two_component, total_area, null, null, null]
      - [6, two_component, log_total_area, null, null, null]
      - [6, two_component, reference_peak, null, null, null]
      - [6, two_component, median_quotient, null, null, null]
