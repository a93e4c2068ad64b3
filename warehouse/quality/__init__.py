"""The SQL that finds whether inputs are plausible and complete."""
