"""Subjects, and not rows, are the independent units of a study."""
