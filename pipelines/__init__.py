"""The stages, and the command line and Dagster assets made from them."""
