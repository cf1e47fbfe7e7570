"""One job, from its config to its run folder and MLflow run. Sweeps are made of them too."""
