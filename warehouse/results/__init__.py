"""Storing versions of the results, and getting rows out again."""
