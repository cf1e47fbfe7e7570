"""The runs of a sweep, side by side."""
