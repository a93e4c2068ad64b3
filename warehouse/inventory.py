"""What the raw tables hold, answered from the ledger without reading them."""

import sys
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import pandas as pd

from methodologies.inputs import Feed
from warehouse.database import Connection, query, query_arrow
from warehouse.tables.model import Row
from warehouse.tables.raw import RawTable


class Span(NamedTuple):
    first: date
    last: date


def newest_load(connection: Connection) -> int:
    return int(query(connection, "SELECT coalesce(max(load_id), 0) AS newest FROM loads")[0]["newest"])


def is_simulated(connection: Connection) -> bool:
    return bool(query(connection, "SELECT 1 FROM settings WHERE name = 'simulated'"))


def spans(
    connection: Connection, feeds: Iterable[Feed], after_load: int = 0, up_to_load: int = sys.maxsize
) -> dict[Feed, Span]:
    """The first and last date of each feed that has any rows in the given loads."""
    rows = connection.execute(
        "SELECT raw_table, symbol, min(first_date), max(last_date) FROM coverage "
        "WHERE load_id > ? AND load_id <= ? GROUP BY ALL",
        [after_load, up_to_load],
    ).fetchall()
    loaded = {(table, symbol): Span(first, last) for table, symbol, first, last in rows}
    return {feed: loaded[feed.table, feed.symbol] for feed in feeds if (feed.table, feed.symbol) in loaded}


def last_loaded_day(connection: Connection) -> date | None:
    day: date | None = query(connection, "SELECT max(last_date) AS day FROM coverage")[0]["day"]
    return day


def loads_by_id(connection: Connection, load_ids: Iterable[int | None]) -> dict[int, Row]:
    wanted = [load_id for load_id in set(load_ids) if load_id is not None]
    loads = query(connection, "SELECT * FROM loads WHERE load_id IN (SELECT unnest(?::BIGINT[]))", [wanted])
    return {load["load_id"]: load for load in loads}


def table_loads(connection: Connection, table: RawTable) -> list[Row]:
    """Each load's part in one raw table, by symbol, oldest load first."""
    sql = "SELECT coverage.*, path FROM coverage JOIN loads USING (load_id) WHERE raw_table = ? ORDER BY 1, 3"
    return query(connection, sql, [table.name])


def newest_rows(connection: Connection, table: RawTable, limit: int) -> pd.DataFrame:
    """Rows of the table's newest load."""
    newest = "SELECT max(load_id) FROM coverage WHERE raw_table = ?"
    sql = f"SELECT * FROM {table.stored.name} WHERE load_id = ({newest}) LIMIT ?"
    return table.frame_of(query_arrow(connection, sql, [table.name, limit]))
