"""Dagster on Postgres, with its runs on Celery workers. These modules need the `team` extra."""
