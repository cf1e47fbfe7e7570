"""The values of `threshold.rule`. They stand apart, since checking a command needs no NumPy."""

from typing import Literal

Rule = Literal["probable", "balanced", "specificity", "sensitivity"]
