"""The stages as Dagster assets, jobs and schedules. Nothing outside this package imports Dagster."""
