"""Daily series: closes, highs and lows, carried where that is allowed, and dividend points."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import pyarrow as pa

from methodologies.calculation.findings import UPSTREAM
from methodologies.calculation.marks import Mark
from methodologies.calculation.requests import Close, DividendPoints
from warehouse.marks.actions import ACTIONS
from warehouse.marks.reader import IN_DATES, IN_RANGE, STANDS, Reader, mark

SERIES_ROWS = f"""
    SELECT symbol, date, close, high, low, load_id, line FROM raw_series SEMI JOIN wanted USING (symbol)
    WHERE {IN_RANGE}
    QUALIFY {STANDS} OVER (PARTITION BY symbol, date)
"""


_POSITIONS = {"close": 4, "high": 5, "low": 6}


class Carry(NamedTuple):
    """A row older than `due` is a carry, and none older than `oldest` will do."""

    due: date
    oldest: date
    # The series must reach this far, or its file may just be late: `due`, or the session before its holiday.
    arrived: date
    stops_at_a_split: bool = False


Wanted = Sequence[tuple[date, Close, Carry]]
CarryOf = Callable[[date, Close], Carry]


def closes(reader: Reader, requests: Sequence[tuple[date, Close]], carry_of: CarryOf) -> list[Mark]:
    return _values(reader, requests, carry_of, SERIES_ROWS, reader.last_dates("series"))


def index_levels(reader: Reader, requests: Sequence[tuple[date, Close]], carry_of: CarryOf) -> Iterator[Mark]:
    if not (levels := reader.indices.levels):
        return
    reader.connection.register("index_levels", pa.Table.from_pylist(levels))
    rows = f"SELECT *, NULL AS high, NULL AS low, NULL AS load_id, NULL AS line FROM index_levels WHERE {IN_DATES}"
    for level in _values(reader, requests, carry_of, rows, reader.indices.reach):
        flags = reader.indices.flags_behind(level)
        notes = ["the index's unrounded level", level.detail, f"flagged {', '.join(flags)}" * bool(flags)]
        passed_up = dict.fromkeys(UPSTREAM + flag.removeprefix(UPSTREAM) for flag in flags)
        yield level._replace(
            flag=";".join(filter(None, [level.flag, *passed_up])) or None, detail="; ".join(filter(None, notes))
        )
    reader.connection.unregister("index_levels")


def _values(
    reader: Reader, requests: Sequence[tuple[date, Close]], carry_of: CarryOf, rows: str, last_rows: Mapping[str, date]
) -> list[Mark]:
    """Most values have a row of their own day, and are looked up. The rest go through the rules for carrying."""
    days = [each.on for _, each in requests]
    symbols = {each.symbol for _, each in requests}
    stored = reader.tuples(
        [{"symbol": symbol, "date": day} for symbol in symbols for day in (min(days), max(days))],
        f"SELECT symbol, date, load_id, line, close, high, low FROM ({rows})",
    )
    by_key, found, others = {row[:2]: row for row in stored}, [], []
    for day, each in requests:
        row, position = by_key.get((each.symbol, each.on)), _POSITIONS.get(each.field)
        if row and position and (value := row[position]) is not None:
            found.append(
                Mark(day, each.on, each.symbol, None, None, None, each.field, value, None, None, row[2], row[3])
            )
        else:
            others.append((day, each, carry_of(day, each)))
    return found + list(_daily_values(reader, others, rows, last_rows)) if others else found


def _daily_values(reader: Reader, requests: Wanted, rows: str, last_rows: Mapping[str, date]) -> Iterator[Mark]:
    found = reader.joined(
        [
            {"id": number, "symbol": each.symbol, "date": each.on - timedelta(days=each.field == "prior_close")}
            | {"due": carry.due, "oldest": carry.oldest, "stops_at_a_split": carry.stops_at_a_split}
            | {"is_gap": last_rows.get(each.symbol, date.min) >= carry.arrived}
            for number, (_, each, carry) in enumerate(requests)
        ],
        f"""
        SELECT id, found.date AS dated, close, high, low, load_id, line
        FROM wanted
        ASOF JOIN ({rows}) AS found ON found.symbol = wanted.symbol AND wanted.date >= found.date
        WHERE found.date >= due OR (
            found.date >= oldest AND is_gap AND NOT EXISTS (
                SELECT 1 FROM ({ACTIONS}) AS action
                WHERE stops_at_a_split AND action.symbol = wanted.symbol AND kind = 'split'
                  AND action.date > found.date AND action.date <= wanted.date
            )
        )
        """,
        first=min(carry.oldest for *_, carry in requests),
    )
    for row in found:
        day, request, carry = requests[row["id"]]
        value = row[request.field.removeprefix("prior_")]
        if value is None:
            yield mark(day, request.on, request.symbol, "bare_row", 1.0, row)
            continue
        daily = mark(day, request.on, request.symbol, request.field, value, row)
        if row["dated"] < carry.due:
            detail = f"no row; carried from {row['dated']}"
            yield daily._replace(field=f"carried_{request.field}", flag="carried_value", detail=detail)
        else:
            yield daily if row["dated"] == request.on else daily._replace(detail=f"the row of {row['dated']}")


def dividend_points(reader: Reader, requests: Sequence[tuple[date, DividendPoints]]) -> Iterator[Mark]:
    """Nothing for a series that was never loaded."""
    loaded = reader.last_dates("series")
    requests = [(day, each) for day, each in requests if each.symbol in loaded]
    rows = reader.joined(
        [{"day": day, "symbol": each.symbol, "previous": each.previous, "date": each.on} for day, each in requests],
        f"""
        WITH found AS ({SERIES_ROWS})
        SELECT day, symbol, date, close, load_id, line
        FROM wanted LEFT JOIN found USING (symbol, date)
        UNION ALL
        SELECT day, wanted.symbol, found.date, close, load_id, line
        FROM wanted JOIN found ON found.symbol = wanted.symbol AND found.date > previous AND found.date < wanted.date
        WHERE close <> 0
        """,
        first=min((each.previous for _, each in requests), default=None),
    )
    for row in rows:
        points = mark(row["day"], row["date"], row["symbol"], "dividend", row["close"] or 0.0, row)
        yield points._replace(detail="no row, so 0") if row["close"] is None else points
