"""Fitting and validation: from a study to its findings. Nothing here touches the disk."""
