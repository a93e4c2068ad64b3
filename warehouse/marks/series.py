"""Daily series: closes, carried where that is allowed, and dividend points."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from methodologies.marks import Mark
from methodologies.requests import Close, DividendPoints
from warehouse.marks.actions import ACTIONS
from warehouse.marks.reader import IN_RANGE, Reader, mark

_ROWS = f"""
    SELECT symbol, date, close, load_id, line FROM raw_series SEMI JOIN wanted USING (symbol)
    WHERE {IN_RANGE}
    QUALIFY load_id = max(load_id) OVER (PARTITION BY symbol, date)
"""


class Carry(NamedTuple):
    """The oldest row that may stand in for a close, and whether the series' own calendar has a holiday."""

    oldest: date
    is_holiday: bool


def closes(reader: Reader, requests: Sequence[tuple[date, Close, Carry]]) -> Iterator[Mark]:
    """Without a later row or a holiday, the file may just be late, so nothing is carried. Nor over a split."""
    last_rows = reader.last_dates("series")
    rows = reader.joined(
        [
            {"day": day, "symbol": each.symbol, "date": each.on, "oldest": carry.oldest}
            | {"is_gap": carry.is_holiday or last_rows.get(each.symbol, date.min) > each.on}
            for day, each, carry in requests
        ],
        f"""
        SELECT day, wanted.symbol, wanted.date, found.date AS dated, close, load_id, line
        FROM wanted
        ASOF JOIN ({_ROWS}) AS found ON found.symbol = wanted.symbol AND wanted.date >= found.date
        WHERE found.date = wanted.date OR (
            found.date >= oldest AND is_gap AND NOT EXISTS (
                SELECT 1 FROM ({ACTIONS}) AS action
                WHERE action.symbol = wanted.symbol AND kind = 'split'
                  AND action.date > found.date AND action.date <= wanted.date
            )
        )
        """,
        first=min((carry.oldest for *_, carry in requests), default=None),
    )
    for row in rows:
        close = mark(row["day"], row["date"], row["symbol"], "close", row["close"], row)
        is_carried = row["dated"] != row["date"]
        yield (
            close._replace(field="carried_close", flag="carried_value", detail=f"no row; carried from {row['dated']}")
            if is_carried
            else close
        )


def dividend_points(reader: Reader, requests: Sequence[tuple[date, DividendPoints]]) -> Iterator[Mark]:
    """Nothing for a series that was never loaded."""
    loaded = reader.last_dates("series")
    requests = [(day, each) for day, each in requests if each.symbol in loaded]
    rows = reader.joined(
        [{"day": day, "symbol": each.symbol, "previous": each.previous, "date": each.on} for day, each in requests],
        f"""
        WITH found AS ({_ROWS})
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
