# Galligan 2013: GDFS, CFS and a pruned tree, each with its own classifier, by leave-one-out
defaults:
  - override /data: dirichlet_groups
  - override /normalizer: total_area
  - override /validator: loo

threshold: {rule: probable} # the paper calls the likeliest class
# The size of the paper's lung cancer study. The effect is fitted to GDFS's error there, 0.255.
data: {samples: 92, features: 17, effect: 1.16}

hydra:
  sweeper:
    params:
      selector: gdfs,cfs,tree

published:
  - title: Lung cancer results of Galligan et al. (2013), Tables 1 and 3
    text: >-
      On 17 serum glycan peaks of 184 people, GDFS errs least and has the highest AUC. The figures
      are those that the paper's text states; its panels are the peaks chosen in 90% of the folds.
      This preset's own data are one simulated study of that size, with an effect fitted so that
      GDFS errs as often on average.
    settings: [selector]
    metrics: [error, auc, panel_size]
    rows:
      - [gdfs, "0.255", "0.83", 11]
      - [cfs, "0.315", null, 7]
      - [tree, "0.266", null, 1]
