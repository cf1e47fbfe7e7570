# Each group's options are generated from the installed plugins: see `peaksift plugins`.
defaults:
  - data: dirichlet_groups
  - error_model: none
  - validator: kfold
  - preprocessor: clean
  - normalizer: none
  - batch: none
  - reducer: none
  - selector: spike_slab
  - classifier: native
  - experiment: null
  - override hydra/hydra_logging: disabled
  - override hydra/job_logging: disabled
  - _self_

seed: 0
out: null # the run's or sweep's folder; null makes a new one in peaksift-runs/
n_jobs: 1 # processes for folds, draws and permutations; -1 takes every core
dask: null # a Dask scheduler's address, or `local`, to do that work instead
draws: 1 # simulate data and error afresh this many times
permutations: 0 # repeat the validation on this many shuffled outcomes, for a p-value
halves: 5 # pairs of disjoint halves of the subjects behind `stability`; 0 skips it
sizes: [1, 2, 3, 5, 10, 20] # the panel sizes that sizes.csv scores; [] skips it
prevalence: null # the share of positives where the test will be used; gives ppv and npv
threshold: # where a probability becomes a call
  rule: probable # or balanced, specificity, sensitivity
  level: 0.9 # the specificity or sensitivity wanted
tracking:
  enabled: true
  uri: null # null takes MLFLOW_TRACKING_URI, or else peaksift-runs/mlflow.db
  experiment: peaksift

# peaksift writes its own run folders, so Hydra is asked to leave nothing behind.
hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    subdir: .
  job:
    name: peaksift
    chdir: false
