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
