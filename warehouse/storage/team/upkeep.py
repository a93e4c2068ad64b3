"""Merging the lake's small files. Each write adds some, and every query would grow slower with their number."""

from warehouse.storage.database import Connection
from warehouse.storage.team.engine import SCHEMA

_SMALL_BYTES = 1_000_000
MOST_SMALL_FILES = 50
# Readers and backups that began before a merge still need the files that it replaced.
KEPT = "7 DAYS"

# For Postgres.
IS_DUE = f"""
    SELECT count(*) > {MOST_SMALL_FILES} FROM {SCHEMA}.ducklake_data_file
    WHERE file_size_bytes < {_SMALL_BYTES} AND end_snapshot IS NULL GROUP BY table_id ORDER BY 1 DESC LIMIT 1
"""


def set_options(engine: Connection) -> None:
    engine.execute("CALL warehouse.set_option('parquet_compression', 'zstd')")


def merge(connection: Connection) -> None:
    connection.execute(f"CALL ducklake_merge_adjacent_files('warehouse', max_file_size => {_SMALL_BYTES})")


def forget(engine: Connection) -> None:
    """DuckLake's own history. Ours is in the rows, which all stay."""
    with engine.cursor() as connection:
        connection.execute(f"CALL ducklake_expire_snapshots('warehouse', older_than => now() - INTERVAL {KEPT})")
        connection.execute(f"CALL ducklake_cleanup_old_files('warehouse', older_than => now() - INTERVAL {KEPT})")
