"""The DuckDB warehouse: tables and their contracts, file readers, and the SQL that makes marks."""
