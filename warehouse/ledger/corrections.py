"""Which stored values a file's rows would change."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from methodologies.calendars.business_days import NEW_YORK
from methodologies.formatting import cell
from warehouse.ledger.sequence import read_ledger
from warehouse.readers.staging.stage import StagedTable
from warehouse.storage.database import Connection, query
from warehouse.tables.model import Row, quoted
from warehouse.tables.raw import RAW_TABLES, RawTable

_EXAMPLES = 20


class Change(NamedTuple):
    key: str
    column: str
    old: str
    new: str


@dataclass
class Corrections:
    rows: int = 0
    # Rows that would change a value but for an override.
    overridden: int = 0
    # The changes of the first rows.
    examples: list[Change] = field(default_factory=list)


def corrections(connection: Connection, tables: Sequence[StagedTable]) -> Corrections:
    found = Corrections()
    for staged in tables:
        for number, row in enumerate(_changed_rows(connection, staged)):
            if number == 0:
                found.rows, found.overridden = found.rows + row["changed"], found.overridden + row["overridden"]
            table = staged.table
            key = " ".join(
                row[name].astimezone(NEW_YORK).isoformat() if name == "time" else cell(row[name]) for name in table.key
            )
            found.examples += (
                Change(key, name, cell(row["old"][name]), cell(row[name]))
                for name in table.names
                if row["old"][name] != row[name] and not row["is_overridden"]
            )
    return found


def later_correction(connection: Connection, load_id: int) -> int | None:
    """The newest file that has changed a value of this load since."""
    later = query(
        connection,
        f"""
        SELECT raw_table, list(DISTINCT load_id) AS loads
        FROM (SELECT raw_table, symbol, first_date AS first, last_date AS last FROM coverage WHERE load_id = $load)
        JOIN coverage USING (raw_table, symbol)
        WHERE load_id > $load AND first_date <= last AND last_date >= first AND {read_ledger(connection).visible}
          AND load_id NOT IN (SELECT load_id FROM judgements)
        GROUP BY ALL
        """,
        {"load": load_id},
    )
    found = []
    for row in later:
        table = RAW_TABLES[row["raw_table"]]
        key = quoted(table.key)
        sql = f"""
            WITH own AS MATERIALIZED (FROM {table.stored.name} WHERE load_id = $load),
            new AS (
                FROM {table.stored.name} SEMI JOIN own USING ({key}) WHERE list_contains($loads, load_id)
                QUALIFY load_id = max(load_id) OVER (PARTITION BY {key})
            )
            SELECT max(load_id) AS load_id FROM new ANTI JOIN own AS stored ON {_same_row(table)}
        """
        found.append(query(connection, sql, {"load": load_id, "loads": row["loads"]})[0]["load_id"])
    return max(filter(None, found), default=None)


def _same_row(table: RawTable) -> str:
    return " AND ".join(f"new.{each.sql} IS NOT DISTINCT FROM stored.{each.sql}" for each in table.columns)


def _changed_rows(connection: Connection, staged: StagedTable) -> list[Row]:
    table, key = staged.table, quoted(staged.table.key)
    overlap = {
        "symbols": [symbol["symbol"] for symbol in staged.coverage],
        "first": min(symbol["first_date"] for symbol in staged.coverage),
        "last": max(symbol["last_date"] for symbol in staged.coverage),
    }
    # Most files bring new days only, which the ledger shows without a look at the rows.
    sql = """
        SELECT 1 FROM coverage
        WHERE raw_table = $table AND list_contains($symbols, symbol) AND first_date <= $last AND last_date >= $first
        LIMIT 1
    """
    if not query(connection, sql, {**overlap, "table": table.name}):
        return []
    # A file replaces all the ticks of a timestamp, so their number and order count too.
    ranks = f", [row_number() OVER (PARTITION BY {key} ORDER BY line), count(*) OVER (PARTITION BY {key})] AS rank"
    ranks, same_rank = (ranks, " AND new.rank = stored.rank") if table.is_ticks else ("", "")
    sql = f"""
        WITH stored AS MATERIALIZED (
            SELECT *{ranks} FROM {table.name}
            WHERE date BETWEEN $first AND $last AND list_contains($symbols, {table.symbol_column})
        ),
        differing AS MATERIALIZED (
            FROM (
                SELECT *{ranks} FROM read_parquet($file, hive_partitioning = false) SEMI JOIN stored USING ({key})
            ) AS new
            ANTI JOIN stored ON {_same_row(table)}{same_rank}
        ),
        old_rows AS (
            SELECT {key}, arg_max(stored, line) AS old,
                   bool_or(load_id IN (SELECT load_id FROM judgements)) AS is_overridden
            FROM stored SEMI JOIN differing USING ({key}) GROUP BY ALL
        )
        SELECT *, count(*) FILTER (NOT is_overridden) OVER () AS changed,
               count(*) FILTER (is_overridden) OVER () AS overridden
        FROM differing JOIN old_rows USING ({key}) ORDER BY is_overridden, {key} LIMIT {_EXAMPLES}
    """
    return query(connection, sql, {**overlap, "file": str(staged.parquet)})
