"""What runs rest on: the Dagster instance, its event log, and its server."""
