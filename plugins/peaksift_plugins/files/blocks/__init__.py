"""Several assays on the same people, each in a file of its own."""
