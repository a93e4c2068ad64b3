"""Text that a DuckLake cannot take.

DuckLake 1.0 fills in words such as {DATA_PATH} in its statements, even within the least and greatest values of a file
that it quotes there. The commit then fails, or later queries pass over the file.
"""

from duckdb import DuckDBPyConnection as Connection

from methodologies.errors import DataError
from warehouse.tables.model import Table, Type, quoted

_PLACEHOLDER = r"\{(AUTHOR|COMMIT_[A-Z_]+|DATA_PATH|METADATA_[A-Z_]+|NEXT_[A-Z]+_ID|SCHEMA_VERSION|SNAPSHOT_ID)\}"


class HasPlaceholder(DataError):
    pass


def mark_as_lake(connection: Connection) -> Connection:
    return connection.execute("SET VARIABLE is_lake = true")


def refuse_placeholders(connection: Connection, table: Table, rows: str) -> None:
    """`rows` names what is about to go into the table. Any other warehouse takes all text."""
    # No column's rule admits braces.
    columns = [column.name for column in table.columns if column.type is Type.TEXT and not column.rules]
    if not columns or connection.execute("SELECT getvariable('is_lake')").fetchone() != (True,):
        return
    sql = f"""
        SELECT regexp_extract(text, $word), text FROM (SELECT unnest([{quoted(columns)}]) AS text FROM {rows})
        WHERE regexp_matches(text, $word) LIMIT 1
    """
    for word, text in connection.execute(sql, {"word": _PLACEHOLDER}).fetchall():
        raise HasPlaceholder(f"DuckLake reserves {word}, so a team's warehouse cannot store {text!r}. Reword it.")
