"""A saved model and a later cohort: whether it holds there, and how to move it."""
