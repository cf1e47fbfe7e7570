# Kuschner 2010: the Bayesian network against four forward wrappers, by repeated 10-fold
defaults:
  - override /data: tof_peaks
  - override /normalizer: total_area
  - override /validator: kfold

threshold: {rule: probable} # the paper calls the likeliest class
# Baseline removal leaves small negative peaks, which total area would refuse.
preprocessor: {negatives: zero}
validator: {folds: 10, repeats: 10}

hydra:
  sweeper:
    params:
      selector: bayes_net,forward
      selector.base: naive_bayes,lda,qda,mahalanobis

published:
  - title: Leukaemia results of Kuschner et al. (2010)
    text: >-
      The wrappers' own cross-validation promises far fewer errors than they make on withheld
      spectra, while the network's promise (0.137) holds. The figures are those that the paper's
      text states: its errors are from the withheld spectra, 0.07 is the lowest for naive Bayes, and
      the wrappers' figures are approximate. Ours are from outer folds, and this preset's own peaks
      are simulated.
    settings: [selector, selector.base]
    metrics: [inner_error, error, panel_size]
    rows:
      - [bayes_net, null, null, "0.152", 7]
      - [forward, naive_bayes, "0.07", null, 10]
      - [forward, lda, null, null, null]
      - [forward, qda, "0.038", "0.38", 9]
      - [forward, mahalanobis, null, null, null]
