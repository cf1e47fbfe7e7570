"""The steps of a run, fitted in order to training rows, and the model that they make."""
