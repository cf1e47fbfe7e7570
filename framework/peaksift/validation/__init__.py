"""Holding samples out, and scoring predictions of them."""
