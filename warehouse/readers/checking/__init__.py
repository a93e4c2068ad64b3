"""Cleaning vendors' rows, and holding all rows to their table's contract."""
