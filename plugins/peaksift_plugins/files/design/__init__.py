"""The study design: outcome, subjects, QCs, covariates, and leaks between them."""
