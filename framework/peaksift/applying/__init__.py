"""A saved model and new samples. Nothing here writes a file."""
