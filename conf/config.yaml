# Each group's options are generated from the installed plugins: see `peaksift plugins`.
defaults:
  - data: dirichlet_groups
  - error_model: none
  - validator: kfold
  - preprocessor: by_design
  - normalizer: none
  - batch: none
  - reducer: none
  - selector: spike_slab
  - classifier: native
  - experiment: null
  - override hydra/hydra_logging: disabled
  - override hydra/job_logging: disabled
  - _self_

seed: 0 # fixes simulated data, folds and fits; runs with one seed, data set and validator share their folds
out: null # the folder of the run or sweep; null makes a new one in peaksift-runs/
n_jobs: 1 # how many processes fit the folds, draws and permutations; -1 uses every core
dask: null # the address of a Dask scheduler, or `local`, to do that work instead
draws: 1 # how many times to simulate the data and the error; predictions and model are those of the first draw
permutations: 0 # how many times to repeat the validation on shuffled outcomes, for a p-value
halves: 5 # how many times to split the subjects in two, to see whether both halves choose the same panel
sizes: [1, 2, 3, 5, 10, 20] # the shorter panels that are scored too, in sizes.csv; [] skips them
prevalence: null # the share of positives where the test will be used, which gives its predictive values
metrics: [] # plugins' metrics to work out as well
objective: null # the metric by which a sweep is ranked or tuned; null takes the AUC, R² or C-index
failed_injections: set_aside # what becomes of a sample with next to no signal: `set_aside` or `keep`
overlap: refuse # what becomes of a lockbox that holds people from training: `refuse` or `allow`
threshold:
  rule: share # the probability above which a sample is positive: `share` (that of cases in training), `probable` (0.5), `balanced`, `specificity` or `sensitivity`
  level: 0.9 # the specificity or sensitivity that those two rules aim at
tracking:
  enabled: true # whether to log the run to MLflow
  uri: null # the MLflow store or server; null takes MLFLOW_TRACKING_URI, or else peaksift-runs/mlflow.db
  experiment: peaksift # the MLflow experiment; MLFLOW_EXPERIMENT_NAME or MLFLOW_EXPERIMENT_ID replaces this default
  samples: auto # whether what names samples or holds their values is logged too; `auto` is true only for an SQLite file on this machine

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
  callbacks:
    peaksift:
      _target_: peaksift.cli.launch.OwnReporting
