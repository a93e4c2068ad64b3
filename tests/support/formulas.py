"""Holding `explain` to its word."""

import re
from itertools import groupby

import pytest


def check_printed_formulas(user):
    """Each stored formula, with the day's other terms put in, gives its stored value. Returns their count."""
    rows = user.sql("SELECT ticker, date, symbol, value, formula FROM terms ORDER BY ticker, date, position")
    checked = 0
    for _, day in groupby(rows, key=lambda row: row[:2]):
        values = {}
        for *place, symbol, value, formula in day:
            if formula and not formula.startswith("lowest"):
                symbols = "|".join(map(re.escape, sorted(values, key=len, reverse=True))) or "$^"
                numbers = re.sub(symbols, lambda found, values=values: repr(values[found[0]]), formula)
                # Python rounds a tie to even, and the rulebook up.
                tolerance = 0.0101 if "round" in formula else 1e-12
                assert eval(numbers.partition(", as ")[0]) == pytest.approx(value, rel=1e-12, abs=tolerance), place
                checked += 1
            values[symbol] = value
    return checked
