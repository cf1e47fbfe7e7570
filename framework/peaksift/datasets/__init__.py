"""A study's samples, and what is known of each feature."""
