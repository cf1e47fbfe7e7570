"""The model that a run hands on, and what it knows beside its steps."""
