"""Samples on their way through the steps of a run, and those steps once they are fitted."""
