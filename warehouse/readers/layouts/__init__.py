"""Finding a table's header, and what is known of its columns: usual names, vendors' layouts and mapping files."""
