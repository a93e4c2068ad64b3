"""Reading and appending an index's results.

Nothing is updated or deleted. A write is a version, which replaces its stage's days from its first date on.
"""

import json
import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime

import pandas as pd

from methodologies.options import Contract
from warehouse.contracts import validated
from warehouse.database import Connection, append, insert, query, query_arrow, release
from warehouse.schema import standing_rows
from warehouse.tables.ledger import VERSIONS
from warehouse.tables.model import Row, quoted
from warehouse.tables.results import ResultTable


@dataclass(frozen=True)
class Version:
    """A row of the `versions` table, which describes the fields."""

    ticker: str
    stage: str
    version: int
    first_date: date
    last_date: date | None
    source: int
    fingerprint: str
    definition: str
    upstream: str | None = None
    files: str | None = None

    @property
    def decimals(self) -> int:
        return int(json.loads(self.definition)["decimals"])


def newest_version(connection: Connection, ticker: str, stage: str) -> Version | None:
    rows = query(
        connection,
        "SELECT * EXCLUDE (created_at, release) FROM versions "
        "WHERE ticker = ? AND stage = ? ORDER BY version DESC LIMIT 1",
        [ticker, stage],
    )
    return Version(**rows[0]) if rows else None


def first_replaced(connection: Connection, ticker: str, stage: str, after_version: int) -> date | None:
    """The earliest day that the stage's later versions wrote or withdrew."""
    sql = "SELECT min(first_date) AS day FROM versions WHERE ticker = ? AND stage = ? AND version > ?"
    day: date | None = query(connection, sql, [ticker, stage, after_version])[0]["day"]
    return day


def has_ever_rolled(connection: Connection, ticker: str) -> bool:
    return bool(query(connection, "SELECT 1 FROM rolls_history WHERE ticker = ? LIMIT 1", [ticker]))


def version_of_level(connection: Connection, ticker: str, day: date) -> Row | None:
    sql = """
        SELECT versions.* FROM levels JOIN versions USING (ticker, version)
        WHERE ticker = ? AND date = ? AND stage = 'levels'
    """
    return next(iter(query(connection, sql, [ticker, day])), None)


def read(
    connection: Connection,
    table: ResultTable,
    ticker: str,
    first: date = date.min,
    last: date = date.max,
    version: int = sys.maxsize,
) -> pd.DataFrame:
    """The rows from `first` to `last`, as they stood after `version` or as they stand now."""
    sql = f"""
        {standing_rows(table, "ticker = $ticker AND version <= $version")}
        AND history.ticker = $ticker AND date BETWEEN $first AND $last ORDER BY {quoted(table.key)}
    """
    frame = table.frame_of(
        query_arrow(connection, sql, {"ticker": ticker, "version": version, "first": first, "last": last})
    )
    return frame if frame.empty else validated(table, frame)


def live_candidates(connection: Connection, ticker: str, day: date) -> set[Contract]:
    """The calls that searches before `day` found, and that have not expired by then."""
    sql = """
        SELECT DISTINCT symbol, expiry, strike, "right" FROM marks
        WHERE ticker = $ticker AND field IN ('listed', 'adjusted') AND date < $day AND expiry >= $day
    """
    return {Contract(*row) for row in connection.execute(sql, {"ticker": ticker, "day": day}).fetchall()}


def write(connection: Connection, version: Version, frames: Mapping[ResultTable, pd.DataFrame]) -> None:
    for table, frame in frames.items():
        if frame.empty:
            continue
        stamped = validated(table, frame).assign(ticker=version.ticker, version=version.version)
        insert(connection, table.stored.name, stamped)
    append(connection, VERSIONS, [{**asdict(version), "created_at": datetime.now(UTC), "release": release()}])
