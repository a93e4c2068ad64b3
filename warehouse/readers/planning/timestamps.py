"""Whether rows are days or ticks, and which columns say when."""

import re
from collections.abc import Sequence

from methodologies.calendars.business_days import NEW_YORK_CLOSE
from warehouse.readers.planning import bars
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields
from warehouse.readers.refusal import Refusal
from warehouse.readers.values.dates import EPOCH, daily_readings, epoch_unit, from_epoch, looks_like_a_date, stamp
from warehouse.tables.raw import (
    OPTION_QUOTES,
    SERIES,
    RawTable,
)

_MOST_DAYS = 40_000
# It would pass for milliseconds of 1976.
_DIGITS_TO_THE_MINUTE = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d"


def when_of(columns: Columns, daily: RawTable, ticks: RawTable) -> Fields:
    found = columns.found("date", "time", "clock")
    date, time, clock = (found.get(name) for name in ("date", "time", "clock"))
    if isinstance(time, int) and date is not None and not any(map(looks_like_a_date, columns.header.column(time))):
        time, clock = None, time
    if columns.layout.table == daily.name and date is not None:
        return stamped(columns, date, daily, ticks) if isinstance(date, int) else {"date": date}
    may_be_days = daily is SERIES and not columns.layout.table and _has_bars(columns)
    if isinstance(clock, int) and isinstance(date, int) and may_be_days and bars.are_days(columns, [date, clock]):
        return {"date": date} if columns.plan.evening_shift is None else {"date": date, "clock": clock}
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


def _is_daily_clock(columns: Columns, clock: int) -> bool:
    """Midnight throughout; or on bars, the close throughout."""
    if not any(re.search("[1-9]", cell) for cell in columns.header.column(clock)):
        return True
    is_bars = "open" in columns.header.names and columns.layout.table is None
    return is_bars and [stamp(each).clock for each in columns.cells.distinct(clock, 2)] == [NEW_YORK_CLOSE]


def stamped(columns: Columns, at: int, daily: RawTable, ticks: RawTable) -> Fields:
    """Bars are daily by their spacing. Other rows are if no day has two times, and each is midnight or the close."""
    layout, names = columns.layout, columns.header.names
    _settle_epoch_unit(columns, at)
    if layout.table and not (layout.table == daily.name and layout.evening_bars):
        return {"time" if layout.table == ticks.name else "date": at}
    if names[at] == "time" and (daily is OPTION_QUOTES or "value" in names):
        return {"time": at}

    def as_stamps(cells: Sequence[str]) -> list[str]:
        return [from_epoch(cell, columns.plan.epoch_unit) for cell in dict.fromkeys(cells)]

    def are_daily(cells: Sequence[str]) -> bool:
        clocked = [cell for cell in as_stamps(cells) if stamp(cell).clock]
        return len({stamp(cell).day for cell in clocked}) == len(clocked) and all(
            daily_readings(cell, layout.timezone) for cell in clocked
        )

    sample = columns.header.column(at)
    if not all(stamp(cell).clock for cell in as_stamps(sample) if looks_like_a_date(cell)):
        return {"date": at}
    if daily is SERIES and _has_bars(columns) and bars.are_days(columns, [at]):
        return {"date": at}
    return {"date" if are_daily(sample) and are_daily(columns.cells.distinct(at, _MOST_DAYS)) else "time": at}


def _has_bars(columns: Columns) -> bool:
    """A `price` or a `value` once a day may be a fixing, whose time matters."""
    close = columns.first("close")
    has_open = columns.first("open") is not None
    return close is not None and (
        has_open or "close" in columns.header.names[close] or "close" in columns.layout.columns
    )


def _settle_epoch_unit(columns: Columns, at: int) -> None:
    sample = columns.header.column(at)
    if sample and all(re.fullmatch(_DIGITS_TO_THE_MINUTE, cell) for cell in sample):
        raise Refusal(f"its times, such as {sample[0]!r}, have no separators. Write them as in 2024-03-05 15:59.")
    if epoch_unit(sample) or any(re.fullmatch(r"-[0-9]+", cell) for cell in sample):
        counts = [each for each in columns.cells.distinct(at, _MOST_DAYS) if each[-1].isdigit()]
        if not all(re.fullmatch(EPOCH, each) for each in counts):
            columns.plan.epoch_unit = epoch_unit(counts)
