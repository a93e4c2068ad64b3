"""Whether the inputs of an index's days are plausible."""
