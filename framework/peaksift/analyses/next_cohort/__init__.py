"""Analyses that plan a later cohort, or judge a model in one."""
