"""Whole pages and workbooks: of a run, and of a sweep."""
