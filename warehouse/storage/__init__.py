"""Where the tables live: one DuckDB file, or a team's lake, and the locks around them."""
