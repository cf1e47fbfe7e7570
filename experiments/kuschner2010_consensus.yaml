# Kuschner 2010: the consensus of 10 times 10-fold, scored once on a held-back third of the subjects
defaults:
  - override /data: tof_peaks
  - override /normalizer: total_area
  - override /selector: bayes_net
  - override /validator: holdout

threshold: {rule: probable} # the paper calls the likeliest class
# Baseline removal leaves small negative peaks, which total area would refuse.
preprocessor: {negatives: zero}
selector: {folds: 10, repeats: 10}
# No refit: the saved model is the very network that was scored.
validator: {test_size: 0.33, refit: false}
# Each half would need its own hundred networks; network.csv has the arcs' frequencies.
halves: 0
