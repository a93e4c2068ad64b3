"""The stages: plain functions over a range of days."""
