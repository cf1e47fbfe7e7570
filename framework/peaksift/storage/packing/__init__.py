"""Fitted steps as plain data, and back, with no pickle."""
