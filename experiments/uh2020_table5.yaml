# Uh 2020, Table 5: each normalizer, then ComBat and the lasso, on a two-thirds split
defaults:
  - override /data: igg_glycans
  - override /batch: combat
  - override /selector: lasso
  - override /validator: holdout

data: {raw: true, batches: 20}
validator: {test_size: 0.3333, refit: false}

hydra:
  sweeper:
    params:
      normalizer: total_area,log_total_area,reference_peak,log_reference_peak,median_quotient,chain
      # Columns are scaled after logarithms, as the paper advises.
      normalizer.steps: "[log,median_scaling],[log,quantile]"

published:
  - title: Table 5 of Uh et al. (2020)
    text: >-
      Predicting age from the IgG glycans of 2,035 people, the paper does best with quantile
      normalisation and gets its largest panel from the median quotient. Its errors are in years and
      this preset's own data are simulated, so compare the order within a column, not the values.
    settings: [normalizer, normalizer.steps]
    metrics: [panel_size, rmse]
    rows:
      - [total_area, null, 3, "10.52"]
      - [log_total_area, null, 5, "10.40"]
      - [reference_peak, null, 6, "10.45"]
      - [log_reference_peak, null, 3, "10.83"]
      - [median_quotient, null, 8, "10.46"]
      - [chain, [log, median_scaling], 4, "10.40"]
      - [chain, [log, quantile], 5, "10.36"]
