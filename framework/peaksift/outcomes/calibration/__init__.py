"""Whether predictions can be taken at their word, and how to move them so that they can."""
