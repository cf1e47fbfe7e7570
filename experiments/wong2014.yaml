# Wong 2014: AUC and panel size with and without LICRE, on log lipids, by repeated 10-fold
defaults:
  - override /data: lipid_classes
  - override /normalizer: log
  - override /validator: kfold

threshold: {rule: probable} # the paper calls the likeliest class
validator: {folds: 10, repeats: 3}

hydra:
  sweeper:
    params:
      reducer: none,licre
      selector: none,lasso

published:
  - title: The comparison of Wong et al. (2014)
    text: >-
      The paper reports a significantly higher AUC from fewer lipids with LICRE, in diabetes and
      cardiovascular cohorts. Its figures are in a supplement and its text states none, so its
      columns are empty. This preset's own lipids are simulated, and the two models are our choice.
    settings: [selector, reducer]
    metrics: [auc, panel_size]
    rows:
      - [none, none, null, null]
      - [none, licre, null, null]
      - [lasso, none, null, null]
      - [lasso, licre, null, null]
