"""Whether rows are days or ticks, and which columns say when."""

import re
from collections.abc import Sequence

from methodologies.calendars.business_days import NEW_YORK_CLOSE
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields
from warehouse.readers.values.dates import daily_readings, looks_like_a_date, stamp
from warehouse.tables.raw import (
    OPTION_QUOTES,
    RawTable,
)

_MOST_DAYS = 40_000


def when_of(columns: Columns, daily: RawTable, ticks: RawTable) -> Fields:
    found = columns.found("date", "time", "clock")
    date, time, clock = (found.get(name) for name in ("date", "time", "clock"))
    if isinstance(time, int) and date is not None and not any(map(looks_like_a_date, columns.header.column(time))):
        time, clock = None, time
    if columns.layout.table == daily.name and date is not None:
        return {"date": date}
    if isinstance(clock, int) and not (date is not None and _is_daily_clock(columns, clock)):
        return {"time": columns.supplied("date") if date is None else date, "clock": clock}
    if (
        isinstance(time, int)
        and date is None
        and "date" in columns.given
        and not any(map(looks_like_a_date, columns.header.column(time)))
    ):
        return {"time": columns.supplied("date"), "clock": time}
    column = date if time is None else time
    if isinstance(column, int):
        return stamped(columns, column, daily, ticks)
    return {} if column is None else {"date": column}


def _is_daily_clock(columns: Columns, at: int) -> bool:
    """Midnight throughout, or on bars the close throughout."""
    if not any(re.search("[1-9]", cell) for cell in columns.header.column(at)):
        return True
    is_bars = "open" in columns.header.names and columns.layout.table is None
    return is_bars and [stamp(each).clock for each in columns.distinct(at, 2)] == [NEW_YORK_CLOSE]


def stamped(columns: Columns, at: int, daily: RawTable, ticks: RawTable) -> Fields:
    """Rows are daily if no day has two times, and each time is midnight or the close."""
    if columns.layout.table:
        return {"time" if columns.layout.table == ticks.name else "date": at}
    if columns.header.names[at] == "time" and (daily is OPTION_QUOTES or "value" in columns.header.names):
        return {"time": at}

    def are_daily(cells: Sequence[str]) -> bool:
        clocked = [cell for cell in cells if stamp(cell).clock]
        return len({stamp(cell).day for cell in clocked}) == len(clocked) and all(
            daily_readings(cell, columns.layout.timezone) for cell in clocked
        )

    sample = list(dict.fromkeys(columns.header.column(at)))
    if not all(stamp(cell).clock for cell in sample if looks_like_a_date(cell)):
        return {"date": at}
    return {"date" if are_daily(sample) and are_daily(columns.distinct(at, _MOST_DAYS)) else "time": at}
