"""Loading and screening the samples of a study."""
