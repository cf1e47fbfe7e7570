"""The values of `threshold.rule`. They stand apart, since checking a command needs no NumPy."""

from typing import Literal

Rule = Literal["share", "probable", "balanced", "specificity", "sensitivity"]
# These take inner folds, and two classes.
LEARNED_RULES = ("balanced", "specificity", "sensitivity")
# For two classes, a probability of the second. For more, a share for each class.
Cut = float | list[float]
