"""The DDL of today's format.

It stays within what DuckLake accepts: no primary keys, sequences or indexes.
"""

from collections.abc import Iterator

from warehouse.tables.ledger import LEDGER_TABLES
from warehouse.tables.model import Table, quoted
from warehouse.tables.raw import RAW_TABLES, RawTable
from warehouse.tables.results import RESULT_TABLES, ResultTable


def tables() -> Iterator[str]:
    yield from map(_create_table, LEDGER_TABLES.values())
    yield from (_create_table(table.stored) for table in RAW_TABLES.values())
    yield from (_create_table(table.stored) for table in RESULT_TABLES.values())


def views() -> Iterator[str]:
    yield from map(_newest_load_view, RAW_TABLES.values())
    yield from map(_current_version_view, RESULT_TABLES.values())


def _create_table(table: Table) -> str:
    columns = (f"{each.sql} {each.type.value}{'' if each.nullable else ' NOT NULL'}" for each in table.columns)
    return f"CREATE TABLE {table.name} ({', '.join(columns)})"


def _newest_load_view(table: RawTable) -> str:
    # With `date` in the partition, a filter on it reaches the scan.
    key = dict.fromkeys(("date", *table.key))
    return f"""
        CREATE OR REPLACE VIEW {table.name} AS
        SELECT * FROM {table.stored.name}
        QUALIFY load_id = max(load_id) OVER (PARTITION BY {quoted(key)})
    """


def _current_version_view(table: ResultTable) -> str:
    return f"CREATE OR REPLACE VIEW {table.name} AS {standing_rows(table)}"


def standing_rows(table: ResultTable, versions: str = "true") -> str:
    """The rows that no later version has replaced, counting only the versions that meet a condition."""
    return f"""
        SELECT history.*
        FROM {table.stored.name} AS history
        JOIN (
            SELECT ticker, version, min(first_date) OVER (
                PARTITION BY ticker ORDER BY version DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            ) AS replaced_from
            FROM versions
            WHERE stage = '{table.stage}' AND {versions}
        ) AS writes USING (ticker, version)
        WHERE history.date < coalesce(replaced_from, DATE '9999-12-31')
    """
