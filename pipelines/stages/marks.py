"""The marks stage: from the raw tables to the few values that each index day may use."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta

from methodologies.calendars import BusinessDay, calendar, today
from methodologies.derived import DerivingMarks
from methodologies.inputs import Stop
from methodologies.marks import DayMarks, Mark
from methodologies.options import Contract
from methodologies.requests import CallSearch, Close, Request
from pipelines.index import Index
from pipelines.stages.updates import Update, compare, first_day_after
from warehouse import inventory, results
from warehouse.database import Connection
from warehouse.marks.answers import answer
from warehouse.marks.chains import listings
from warehouse.marks.reader import Reader, mark
from warehouse.marks.series import Carry
from warehouse.tables.model import Row
from warehouse.tables.results import MARKS

LONGEST_CARRY = 10  # business days


def plan_marks(index: Index, through: date) -> Update:
    """Marks for the days that are missing up to `through`, and for all that later loads could have changed."""
    with index.home.warehouse.reading() as connection:
        stored = results.newest_version(connection, index.ticker, MARKS.stage)
        newest_load = inventory.newest_load(connection)
        if stored is None or stored.fingerprint != index.fingerprint:
            start, live = date.min, set[Contract]()
        else:
            start = min([first_day_after(index, stored), *_first_days_touched(connection, index, stored.source)])
            live = results.live_candidates(connection, index.ticker, start)

    stored_last = stored.last_date if stored else None
    end = max(min(through, today()), stored_last or date.min)
    days = index.calendar.days(max(start, index.rules.base_date), end)
    if not days and start != date.min:
        return Update(stored)
    rows = list(_rows(_gather(index, days, live, newest_load)))
    return compare(index, stored, newest_load, start, days[-1].date if days else None, {MARKS: rows})


def fetch(index: Index, reader: Reader, requests: Iterable[tuple[date, Request]]) -> set[Mark]:
    """The marks for some requests, each with the index day that makes it."""

    def carry_of(day: date, close: Close) -> Carry:
        if not close.carry:
            return Carry(close.on, is_holiday=False)
        own_calendar = index.definition.on(day).calendar_of(close.symbol)
        is_holiday = own_calendar is not None and not calendar(own_calendar).is_business_day(close.on)
        return Carry(index.calendar.before(close.on, LONGEST_CARRY), is_holiday)

    derived = index.definition.derived
    return answer(reader, ((day, each) for day, request in requests for each in derived.requests(request)), carry_of)


def by_day(marks: Iterable[Mark]) -> dict[date, list[Mark]]:
    days = defaultdict(list)
    for each in marks:
        days[each.date].append(each)
    return days


def _first_days_touched(connection: Connection, index: Index, seen_load: int) -> Iterator[date]:
    seen = inventory.spans(connection, index.feeds, up_to_load=seen_load)
    for feed, new in inventory.spans(connection, index.feeds, after_load=seen_load).items():
        # A later row also shows that the gap before it is no late file, and a first row that the feed exists.
        yield min(new.first, seen[feed].last + timedelta(days=1)) if feed in seen else date.min


def _gather(index: Index, days: Sequence[BusinessDay], live: set[Contract], newest_load: int) -> set[Mark]:
    family, definition, warehouse = index.family, index.definition, index.home.warehouse

    requests = [(day.date, request) for day in days for request in family.requests(definition, day)]
    with warehouse.reading() as connection:
        marks = fetch(index, Reader(connection, newest_load), requests)

    found = by_day(marks)
    views = {day.date: DerivingMarks(day.date, found[day.date], definition.derived) for day in days}
    searches = [(day.date, search) for day in days for search in _searches(index, day, views[day.date])]
    with warehouse.reading() as connection:
        candidates = listings(Reader(connection, newest_load), searches)
    marks |= candidates

    # A candidate is followed from the dates that it was searched on until it expires.
    found, requests = by_day(candidates), []
    for day in days:
        listed = {(each.contract, each.observed) for each in found[day.date] if each.contract}
        live = {call for call in live if call.expiry >= day.date} | {call for call, _ in listed}
        adjusted = {new for call in live for new in family.adjusted(definition, day, call, views[day.date])}
        marks |= {mark(day.date, day.date, call, "adjusted", 1.0) for call in adjusted}
        live |= adjusted
        for call, on in listed | {(call, day.date) for call in live}:
            requests += ((day.date, request) for request in family.call_requests(definition, day, call, on))
    with warehouse.reading() as connection:
        return marks | fetch(index, Reader(connection, newest_load), requests)


def _searches(index: Index, day: BusinessDay, marks: DayMarks) -> Iterator[CallSearch]:
    # The step names a missing input, and only if the day's level needs it.
    with suppress(Stop):
        yield from index.family.call_searches(index.definition, day, marks)


def _rows(marks: Iterable[Mark]) -> Iterator[Row]:
    for _, day_marks in sorted(by_day(marks).items()):
        day_marks.sort(key=lambda each: (each.instrument, each.observed, each.field))
        for position, each in enumerate(day_marks):
            yield {**each._asdict(), "position": position}
