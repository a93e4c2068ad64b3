"""The rolls and levels stage. Units depend on yesterday's level, so one pass gives both."""

from dataclasses import dataclass
from datetime import date, timedelta
from operator import itemgetter
from typing import Any

from methodologies.calendars import today
from methodologies.family import IndexDay, calculate
from methodologies.inputs import Stop
from methodologies.marks import Mark
from pipelines.index import Index
from pipelines.stages.marks import by_day
from pipelines.stages.rows import result_rows, state_from_json
from pipelines.stages.updates import Update, compare, first_day_after, first_stale_day
from warehouse import inventory, results
from warehouse.database import Connection
from warehouse.results import Version
from warehouse.tables.model import Row, rows_of
from warehouse.tables.results import LEVELS, MARKS

_MARK_FIELDS = itemgetter(*(name for name in Mark._fields if name in MARKS.names))


class FutureDay(Stop):
    def __init__(self) -> None:
        super().__init__("that day lies in the future. Run again after its close.")


@dataclass(frozen=True)
class Stopped:
    ticker: str
    day: date
    cause: Stop
    # The stop of the index whose level is missing.
    because: "Stopped | None" = None

    def __str__(self) -> str:
        return f"{self.ticker} stopped on {self.day}: {self.cause}"


def plan_levels(index: Index, marks: Update, through: date) -> tuple[Update, Stopped | None]:
    """Step from the first day that is missing or out of date. `marks` may or may not be committed yet.

    A level rests on all the days before it, so the pass always reaches the last stored day too.
    """
    base_date = index.rules.base_date
    with index.home.warehouse.reading() as connection:
        stored = results.newest_version(connection, index.ticker, LEVELS.stage)
        start = _first_day_to_step(connection, index, stored, marks)
        end = max(through, (stored.last_date if stored else None) or date.min)
        if stored and start == first_day_after(index, stored) and not index.calendar.between(start, end):
            return Update(stored), None
        previous_day = index.calendar.before(start) if start > base_date else None
        state = stored_state(connection, index, previous_day) if previous_day else None
        day_marks = by_day(_marks(marks.rows(connection, MARKS, start)))
        simulated = inventory.is_simulated(connection)

    days = index.calendar.days(max(start, base_date), min(end, today()))
    done: list[IndexDay] = []
    stopped = None
    try:
        for index_day in calculate(index.family, index.definition, days, day_marks, state):
            done.append(index_day)
    except Stop as cause:
        stopped = Stopped(index.ticker, days[len(done)].date, cause)
    else:
        if future := index.calendar.between(max(base_date, today() + timedelta(days=1)), end):
            stopped = Stopped(index.ticker, future[0], FutureDay())

    if simulated:
        for index_day in done:
            index_day.sheet.flag("simulated", "calculated from a simulated market, not from real prices")
    last = done[-1].date if done else previous_day
    return compare(index, stored, marks.version, start, last, result_rows(index.family, done)), stopped


def _first_day_to_step(connection: Connection, index: Index, stored: Version | None, marks: Update) -> date:
    if stored is None or stored.fingerprint != index.fingerprint:
        return date.min
    return first_stale_day(connection, index, stored, marks)


def stored_state(connection: Connection, index: Index, day: date) -> Any:
    (level,) = rows_of(results.read(connection, LEVELS, index.ticker, day, day))
    return state_from_json(index.family, level["state"])


def stored_marks(connection: Connection, index: Index, day: date) -> list[Mark]:
    return _marks(rows_of(results.read(connection, MARKS, index.ticker, day, day)))


def _marks(rows: list[Row]) -> list[Mark]:
    return [Mark(*_MARK_FIELDS(row)) for row in rows]
