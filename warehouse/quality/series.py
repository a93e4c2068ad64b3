"""Daily rows and corporate actions, for the checks to go through."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from warehouse.marks.actions import ACTIONS
from warehouse.marks.reader import Reader
from warehouse.marks.series import SERIES_ROWS
from warehouse.tables.model import Row

Numbers = NDArray[np.float64]


@dataclass(frozen=True)
class History:
    """One series' rows by column, oldest first. A blank is NaN."""

    symbol: str
    dates: list[date]
    ordinals: Numbers
    close: Numbers
    high: Numbers
    low: Numbers
    load_ids: Numbers
    lines: Numbers

    def latest(self, day: date) -> int:
        """The position of the last row up to `day`, or -1."""
        return bisect_right(self.dates, day) - 1

    def on(self, day: date) -> int | None:
        row = self.latest(day)
        return row if row >= 0 and self.dates[row] == day else None


def histories(reader: Reader, symbols: Collection[str], first: date, last: date) -> dict[str, History]:
    """Of the symbols that have rows."""
    table = reader.arrow(
        [{"symbol": symbol, "date": last} for symbol in symbols],
        f"""
        SELECT symbol, date, date - DATE '0001-01-01' + 1 AS ordinal, close, high, low, load_id, line
        FROM ({SERIES_ROWS}) ORDER BY symbol, date
        """,
        first,
    )
    found, start = {}, 0
    for count in table["symbol"].value_counts().field("counts").to_pylist():
        own, start = table.slice(start, count), start + count
        numbers = (column.cast(pa.float64()).to_numpy() for column in own.columns[2:])
        symbol = own["symbol"][0].as_py()
        found[symbol] = History(symbol, own["date"].to_numpy().tolist(), *numbers)
    return found


def corporate_actions(reader: Reader, symbols: Collection[str], first: date) -> dict[str, list[Row]]:
    """By symbol, oldest first."""
    found = defaultdict(list)
    for row in reader.joined(
        [{"symbol": symbol, "date": date.max} for symbol in symbols], f"FROM ({ACTIONS}) ORDER BY date, kind", first
    ):
        found[row["symbol"]].append(row)
    return found


def next_row_dates(reader: Reader, symbols: Collection[str], after: date) -> dict[str, date]:
    """No check reads a later value. That there is a later row shows that a series is alive."""
    rows = reader.joined(
        [{"symbol": symbol, "date": after} for symbol in symbols],
        """
        SELECT symbol, min(date) AS date FROM raw_series SEMI JOIN wanted USING (symbol)
        WHERE @visible AND date > $first AND date > $last GROUP BY symbol
        """,
    )
    return {row["symbol"]: row["date"] for row in rows}
