"""A team's instance: Dagster on Postgres, with a Celery queue. These modules need the `team` extra."""
