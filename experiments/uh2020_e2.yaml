# Uh 2020, Table 4: larger additive and smaller multiplicative error
defaults: [uh2020]

error_model: {level: e2}

hydra:
  sweeper:
    params:
      error_model: additive,multiplicative,two_component
      normalizer: none,total_area,log_total_area,reference_peak,median_quotient

published:
  - title: Table 4 of Uh et al. (2020)
    text: >-
      With larger additive and smaller multiplicative error, the paper finds many false selections
      even without a normalizer. The covariance of igg_glycans stands in for the paper's, and was
      not fitted to this table. The paper's 4.94 false selections and its repeated error of 2.10 are
      as printed.
    settings: [data.markers, error_model, normalizer]
    across: data.markers
    metrics: [true_selected, false_selected, rmse]
    rows:
      - [3, additive, none, "2.74", "13.91", "1.92"]
      - [3, additive, total_area, "1.82", "14.00", "2.31"]
      - [3, additive, log_total_area, "2.26", "15.68", "2.29"]
      - [3, additive, reference_peak, "2.34", "15.81", "2.29"]
      - [3, additive, median_quotient, "2.45", "15.48", "2.29"]
      - [3, multiplicative, none, "2.65", "16.06", "1.87"]
      - [3, multiplicative, total_area, "1.83", "13.80", "2.32"]
      - [3, multiplicative, log_total_area, "2.00", "16.10", "2.28"]
      - [3, multiplicative, reference_peak, "2.22", "15.50", "2.29"]
      - [3, multiplicative, median_quotient, "2.30", "15.28", "2.29"]
      - [3, two_component, none, "2.67", "12.25", "2.10"]
      - [3, two_component, total_area, "1.08", "8.77", "2.35"]
      - [3, two_component, log_total_area, "1.66", "13.25", "2.33"]
      - [3, two_component, reference_peak, "1.81", "12.35", "2.10"]
      - [3, two_component, median_quotient, "1.84", "12.24", "2.10"]
      - [6, additive, none, "5.26", "15.02", "3.87"]
      - [6, additive, total_area, "3.82", "11.57", "4.93"]
      - [6, additive, log_total_area, "4.62", "13.86", "4.86"]
      - [6, additive, reference_peak, "4.84", "4.94", "4.85"]
      - [6, additive, median_quotient, "5.01", "14.77", "4.85"]
      - [6, multiplicative, none, "5.07", "15.05", "3.83"]
      - [6, multiplicative, total_area, "4.00", "11.75", "4.94"]
      - [6, multiplicative, log_total_area, "4.51", "14.63", "4.84"]
      - [6, multiplicative, reference_peak, "4.65", "14.01", "4.86"]
      - [6, multiplicative, median_quotient, "4.96", "13.96", "4.86"]
      - [6, two_component, none, "4.32", "10.99", "4.37"]
      - [6, two_component, total_area, "2.49", "7.58", "5.01"]
      - [6, two_component, log_total_area, "3.64", "11.64", "4.94"]
      - [6, two_component, reference_peak, "4.05", "11.87", "4.96"]
      - [6, two_component, median_quotient, "4.36", "12.25", "4.96"]
