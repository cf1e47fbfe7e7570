"""One run from its samples to its findings, with no files."""
