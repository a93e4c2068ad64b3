"""Copying all rows between two attached warehouses of today's format."""

from pathlib import Path

from warehouse.storage.database import Connection
from warehouse.storage.embedded import journal_of
from warehouse.storage.placeholders import refuse_placeholders
from warehouse.tables.ledger import SETTINGS
from warehouse.tables.model import Table, quoted
from warehouse.tables.schema import STORED_TABLES


def copy_rows(connection: Connection, source: str, target: str) -> None:
    for table in STORED_TABLES:
        connection.execute(f"INSERT INTO {target}.main.{table.name} BY NAME {_rows(source, table)}")


def check_text(connection: Connection, database: str) -> None:
    for table in STORED_TABLES:
        refuse_placeholders(connection, table, f"{database}.main.{table.name}")


def is_empty(connection: Connection, database: str) -> bool:
    return not any(connection.execute(f"{_rows(database, table)} LIMIT 1").fetchall() for table in STORED_TABLES)


def differing_tables(connection: Connection, one: str, other: str) -> list[str]:
    """By the count of their rows, and the sum of the rows' hashes."""

    def summary(database: str, table: Table) -> object:
        sql = f"SELECT count(*), sum(hash({quoted(table.names)})) FROM ({_rows(database, table)})"
        return connection.execute(sql).fetchall()

    return [table.name for table in STORED_TABLES if summary(one, table) != summary(other, table)]


def rename(file: Path, target: Path) -> None:
    file.rename(target)
    if journal_of(file).exists():
        journal_of(file).rename(journal_of(target))


def _rows(database: str, table: Table) -> str:
    # Each warehouse has its own of these.
    condition = "name NOT IN ('format_version', 'lake')" if table is SETTINGS else "true"
    return f"SELECT {quoted(table.names)} FROM {database}.main.{table.name} WHERE {condition}"
