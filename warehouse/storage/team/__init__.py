"""A team's warehouse: DuckLake, with its catalogue in Postgres. These modules need the `team` extra."""
