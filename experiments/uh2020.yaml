# Uh 2020, Table 3: the lasso under seven normalizers and four kinds of error, 1,000 draws
defaults:
  - override /data: igg_glycans
  - override /selector: lasso
  - override /validator: holdout

validator: {test_size: 0.5, refit: false}
draws: 1000
halves: 0
n_jobs: -1

hydra:
  sweeper:
    params:
      data.markers: 3,6
      error_model: none,additive,multiplicative,two_component
      normalizer: none,median_scaling,quantile,total_area,log_total_area,reference_peak,median_quotient

published:
  - title: Table 3 of Uh et al. (2020)
    text: >-
      The paper finds that row-wise normalizers (total area, reference peak, median quotient) select
      false glycans and predict worse even without measurement error, while column-wise ones (median
      scaling, quantile) cost nothing. Its covariance is unpublished; that of igg_glycans was fitted
      to this table, so agreement is no independent check.
    settings: [data.markers, error_model, normalizer]
    across: data.markers
    metrics: [true_selected, false_selected, rmse]
    rows:
      - [3, none, none, "3.00", "4.46", "1.00"]
      - [3, none, median_scaling, "3.00", "4.47", "1.00"]
      - [3, none, quantile, "3.00", "4.52", "1.00"]
      - [3, none, total_area, "2.83", "17.96", "1.88"]
      - [3, none, log_total_area, "2.97", "19.86", "1.83"]
      - [3, none, reference_peak, "1.83", "13.21", "2.33"]
      - [3, none, median_quotient, "1.88", "12.99", "2.33"]
      - [3, additive, none, "3.00", "13.57", "1.50"]
      - [3, additive, median_scaling, "3.00", "13.63", "1.50"]
      - [3, additive, quantile, "3.00", "13.58", "1.50"]
      - [3, additive, total_area, "2.42", "16.46", "2.18"]
      - [3, additive, log_total_area, "2.61", "17.19", "2.16"]
      - [3, additive, reference_peak, "2.61", "17.25", "2.16"]
      - [3, additive, median_quotient, "2.70", "16.98", "2.16"]
      - [3, multiplicative, none, "2.12", "8.90", "2.29"]
      - [3, multiplicative, median_scaling, "2.14", "8.89", "2.29"]
      - [3, multiplicative, quantile, "2.12", "8.76", "2.29"]
      - [3, multiplicative, total_area, "0.29", "1.68", "2.36"]
      - [3, multiplicative, log_total_area, "0.61", "6.50", "2.35"]
      - [3, multiplicative, reference_peak, "0.64", "4.27", "2.36"]
      - [3, multiplicative, median_quotient, "0.54", "4.14", "2.36"]
      - [3, two_component, none, "2.06", "9.07", "2.30"]
      - [3, two_component, median_scaling, "2.06", "9.09", "2.30"]
      - [3, two_component, quantile, "2.07", "9.13", "2.30"]
      - [3, two_component, total_area, "0.23", "1.66", "2.36"]
      - [3, two_component, log_total_area, "0.63", "6.68", "2.35"]
      - [3, two_component, reference_peak, "0.64", "4.37", "2.36"]
      - [3, two_component, median_quotient, "0.55", "4.26", "2.36"]
      - [6, none, none, "5.94", "5.12", "1.01"]
      - [6, none, median_scaling, "5.94", "5.10", "1.01"]
      - [6, none, quantile, "5.94", "5.29", "1.01"]
      - [6, none, total_area, "5.18", "15.7", "3.75"]
      - [6, none, log_total_area, "5.75", "17.2", "3.62"]
      - [6, none, reference_peak, "5.73", "17.13", "3.63"]
      - [6, none, median_quotient, "5.71", "16.19", "3.62"]
      - [6, additive, none, "5.38", "15.31", "2.69"]
      - [6, additive, median_scaling, "5.37", "15.32", "2.69"]
      - [6, additive, quantile, "5.37", "15.29", "2.70"]
      - [6, additive, total_area, "4.91", "14.63", "4.57"]
      - [6, additive, log_total_area, "5.24", "15.47", "4.50"]
      - [6, additive, reference_peak, "5.18", "15.82", "4.50"]
      - [6, additive, median_quotient, "5.44", "15.56", "4.50"]
      - [6, multiplicative, none, "3.03", "8.50", "4.90"]
      - [6, multiplicative, median_scaling, "3.02", "8.46", "4.90"]
      - [6, multiplicative, quantile, "3.03", "8.46", "4.90"]
      - [6, multiplicative, total_area, "0.45", "1.32", "5.06"]
      - [6, multiplicative, log_total_area, "1.62", "6.15", "5.02"]
      - [6, multiplicative, reference_peak, "1.54", "4.36", "5.05"]
      - [6, multiplicative, median_quotient, "1.46", "4.09", "5.05"]
      - [6, two_component, none, "3.01", "8.30", "4.89"]
      - [6, two_component, median_scaling, "3.02", "8.40", "4.89"]
      - [6, two_component, quantile, "3.00", "8.29", "4.89"]
      - [6, two_component, total_area, "0.49", "1.38", "5.05"]
      - [6, two_component, log_total_area, "1.63", "5.93", "5.02"]
      - [6, two_component, reference_peak, "1.59", "4.19", "5.04"]
      - [6, two_component, median_quotient, "1.57", "4.27", "5.05"]
