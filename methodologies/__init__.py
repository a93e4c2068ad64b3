"""The rulebooks as pure Python: no files, no database, no Dagster."""
