"""The SQL that narrows the raw tables to marks: one query for a whole range of days.

Each query reads the loads up to `newest_load` only, so a load between two of them cannot mix two states.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import pyarrow as pa

from methodologies.formatting import plain
from methodologies.inputs import CallSearch, Close
from methodologies.marks import Mark
from methodologies.options import Contract, instrument_fields
from warehouse.database import Connection, query
from warehouse.tables.model import Row


class QuoteRequest(NamedTuple):
    day: date
    contract: Contract
    on: date


def close_marks(connection: Connection, requests: Sequence[tuple[date, Close]], newest_load: int) -> list[Mark]:
    wanted = [{"day": day, "symbol": close.symbol, "date": close.on} for day, close in set(requests)]
    rows = _joined(
        connection,
        wanted,
        """
        SELECT day, date, symbol, close, load_id, line
        FROM raw_series JOIN wanted USING (symbol, date)
        WHERE load_id <= $newest_load AND date BETWEEN $first AND $last
        QUALIFY load_id = max(load_id) OVER (PARTITION BY symbol, date)
        """,
        newest_load,
    )
    return [_mark(row, row["symbol"], "close", row["close"]) for row in rows]


def listing_marks(connection: Connection, searches: Sequence[tuple[date, CallSearch]], newest_load: int) -> list[Mark]:
    """For each search: whether its dates had any calls, and the candidates that it finds."""
    wanted = [
        {"id": number, "day": day, "root": search.root, "date": on, "dates": len(set(search.listed_on))}
        | {"earliest_expiry": search.earliest_expiry, "target": search.target}
        for number, (day, search) in enumerate(searches)
        for on in set(search.listed_on)
    ]
    calls = """
        SELECT DISTINCT date, root, expiry, strike FROM {table}
        WHERE "right" = 'C' AND load_id <= $newest_load AND date BETWEEN $first AND $last
          AND root IN (SELECT root FROM wanted)
    """
    rows = _joined(
        connection,
        wanted,
        f"""
        WITH listed AS MATERIALIZED (
            {calls.format(table="raw_option_quotes")} UNION {calls.format(table="raw_option_ticks")}
        ),
        on_all_dates AS (
            SELECT id, expiry, strike, target
            FROM wanted JOIN listed USING (root, date)
            WHERE expiry >= earliest_expiry
            GROUP BY id, expiry, strike, target, dates
            HAVING count(*) = dates
        ),
        nearest AS (
            SELECT id, expiry,
                   max(strike) FILTER (strike < target) AS below,
                   min(strike) FILTER (strike >= target) AS above
            FROM on_all_dates
            GROUP BY id, expiry
            QUALIFY expiry = min(expiry) OVER (PARTITION BY id)
        )
        SELECT day, date, root, expiry, below, above
        FROM wanted SEMI JOIN listed USING (root, date) LEFT JOIN nearest USING (id)
        """,
        newest_load,
    )
    marks = {_mark(row, row["root"], "has_calls", 1.0) for row in rows}
    marks |= {
        _mark(row, Contract(row["root"], row["expiry"], strike), "listed", 1.0)
        for row in rows
        for strike in (row["below"], row["above"])
        if strike is not None
    }
    return list(marks)


def quote_marks(connection: Connection, requests: Sequence[QuoteRequest], newest_load: int) -> list[Mark]:
    """Closing bids and mids. A blank bid is 0; with a blank or zero ask there is no mid."""
    wanted = [
        {"day": day, "date": on, "root": each.root, "expiry": each.expiry, "strike": each.strike, "right": each.right}
        for day, each, on in set(requests)
    ]
    rows = _joined(
        connection,
        wanted,
        """
        SELECT day, date, root, expiry, strike, "right", load_id, line, bid AS quoted_bid,
               coalesce(bid, 0) AS bid,
               nullif(ask, 0) AS ask,
               (coalesce(bid, 0) + nullif(ask, 0)) / 2 AS mid
        FROM raw_option_quotes JOIN wanted USING (date, root, expiry, strike, "right")
        WHERE load_id <= $newest_load AND date BETWEEN $first AND $last
        QUALIFY load_id = max(load_id) OVER (PARTITION BY date, root, expiry, strike, "right")
        """,
        newest_load,
    )
    return [_quote_mark(row, field) for row in rows for field in ("bid", "mid") if row[field] is not None]


def _joined(connection: Connection, wanted: list[Row], sql: str, newest_load: int) -> list[Row]:
    """Run `sql` with the requests as the table `wanted`, and their dates' bounds as $first and $last."""
    if not wanted:
        return []
    dates = [request["date"] for request in wanted]
    connection.register("wanted", pa.Table.from_pylist(wanted))
    rows = query(connection, sql, {"newest_load": newest_load, "first": min(dates), "last": max(dates)})
    connection.unregister("wanted")
    return rows


def _quote_mark(row: Row, field: str) -> Mark:
    bid = "blank bid (read as 0)" if row["quoted_bid"] is None else f"bid {plain(row['bid'])}"
    ask = "no ask" if row["ask"] is None else f"ask {plain(row['ask'])}"
    mark = _mark(row, Contract(row["root"], row["expiry"], row["strike"], row["right"]), field, row[field])
    if row["ask"] is not None and row["bid"] > row["ask"]:
        return mark._replace(flag="crossed_quote", detail=f"{bid} is above {ask}, and is used as it stands")
    return mark._replace(detail=f"{bid}, {ask}")


def _mark(row: Row, instrument: Contract | str, field: str, value: float) -> Mark:
    source: Row = {"load_id": row.get("load_id"), "line": row.get("line")}
    return Mark(row["day"], row["date"], **instrument_fields(instrument), field=field, value=value, **source)
