"""Accounting for a level: its terms, its history, recalculating it, and comparing it with official ones."""
