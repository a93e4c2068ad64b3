"""The published stage: an index's current results as CSV files, with a record of what they restate."""
