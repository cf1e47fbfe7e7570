"""Exports that no format knows: find their one matrix of measurements, or refuse them."""
