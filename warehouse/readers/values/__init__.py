"""How dates, numbers and option symbols are written."""
