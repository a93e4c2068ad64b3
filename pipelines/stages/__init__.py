"""The stages, as plain functions over a range of days. Start reading at `run`."""
