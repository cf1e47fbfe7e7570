"""Learning from training rows. `fit.py` is the way through it."""
