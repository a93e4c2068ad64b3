"""The marks stage: from the raw tables to the few values that each index day may use."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial

from methodologies.calendars import BusinessDay, today
from methodologies.derived import DerivingMarks
from methodologies.inputs import Stop, actions_feed
from methodologies.marks import DayMarks, Mark
from methodologies.options import Contract
from methodologies.requests import CallSearch, Close, Request
from pipelines.index import Index
from pipelines.stages.updates import Update, compare, first_day_after
from warehouse import inventory, results
from warehouse.database import Connection
from warehouse.marks.answers import answer
from warehouse.marks.chains import listings
from warehouse.marks.reader import Indices, Reader, mark
from warehouse.marks.series import Carry
from warehouse.tables.model import Row
from warehouse.tables.results import FIXINGS, LEVELS, MARKS

LONGEST_CARRY = 10  # business days


def plan_marks(index: Index, through: date, upstream: Mapping[str, Update]) -> Update:
    """Marks for the days that are missing up to `through`, and for all that later loads could have changed.

    `upstream` has the levels of the indices that this one is built on, committed or not.
    """
    with index.home.warehouse.reading() as connection:
        stored = results.newest_version(connection, index.ticker, MARKS.stage)
        newest_load = inventory.newest_load(connection)
        if stored is None or stored.fingerprint != index.fingerprint:
            start, live = date.min, set[Contract]()
        else:
            start = min([first_day_after(index, stored), *_first_days_touched(connection, index, stored.source)])
            seen = json.loads(stored.upstream or "{}")
            start = min([start, *(levels.changed_since(connection, seen[each]) for each, levels in upstream.items())])
            live = results.live_candidates(connection, index.ticker, start)

    stored_last = stored.last_date if stored else None
    end = max(min(through, today()), stored_last or date.min)
    days = index.calendar.days(max(start, index.rules.base_date), end)
    if not days and start != date.min:
        return Update(stored)
    rows = list(_rows(_gather(index, days, live, newest_load, upstream)))
    update = compare(index, stored, newest_load, start, days[-1].date if days else None, {MARKS: rows})
    if not (update.new and upstream):
        return update
    versions = json.dumps({ticker: levels.version for ticker, levels in upstream.items()})
    return replace(update, new=replace(update.new, upstream=versions))


def fetch(index: Index, reader: Reader, requests: Iterable[tuple[date, Request]]) -> set[Mark]:
    """The marks for some requests, each with the index day that makes it."""
    derived = index.definition.derived
    sources = ((day, each) for day, request in requests for each in derived.requests(request))
    return answer(reader, sources, partial(_carry, index))


def _carry(index: Index, day: date, close: Close) -> Carry:
    if not close.carry:
        return Carry(close.on, close.on, date.max)
    own_calendar, due = index.definition.calendar_of(close.symbol, day), close.on
    if close.field == "prior_close":
        # The series' own market may have been open since the index's previous day.
        due = max(each.before(close.on) for each in (index.calendar, own_calendar) if each and each.covers(close.on))
    arrived = own_calendar.before(due) if own_calendar and own_calendar.is_holiday(due) else due
    # An index that reads a series as it stands knows nothing of its splits.
    applies_splits = actions_feed(close.symbol) in index.feeds
    return Carry(due, index.calendar.before(due, LONGEST_CARRY), arrived, applies_splits)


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


def _gather(
    index: Index, days: Sequence[BusinessDay], live: set[Contract], newest_load: int, upstream: Mapping[str, Update]
) -> set[Mark]:
    family, definition, warehouse = index.family, index.definition, index.home.warehouse

    requests = [(day.date, request) for day in days for request in family.requests(definition, day)]
    with warehouse.reading() as connection:
        first = index.calendar.before(min((each.on for _, each in requests), default=today()), LONGEST_CARRY + 1)
        marks = fetch(index, Reader(connection, newest_load, _results(connection, upstream, first)), requests)
    if not any(feed.table == "option_quotes" for feed in index.feeds):
        return marks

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


def _results(connection: Connection, upstream: Mapping[str, Update], first: date) -> Indices:
    levels: list[Row] = []
    fixings: dict[tuple[str, datetime], float] = {}
    for ticker, update in upstream.items():
        rows = update.rows(connection, LEVELS, first)
        levels += ({"symbol": ticker, "date": row["date"], "close": row["level"]} for row in rows)
        fixings |= {(ticker, row["time"]): row["level"] for row in update.rows(connection, FIXINGS, first)}
    return Indices(upstream.keys(), levels, fixings)


def _searches(index: Index, day: BusinessDay, marks: DayMarks) -> Iterator[CallSearch]:
    # The step names a missing input, and only if the day's level needs it.
    with suppress(Stop):
        yield from index.family.call_searches(index.definition, day, marks)


def _rows(marks: Iterable[Mark]) -> Iterator[Row]:
    for _, day_marks in sorted(by_day(marks).items()):
        day_marks.sort(key=lambda each: (each.instrument, each.observed, each.field))
        for position, each in enumerate(day_marks):
            yield {**each._asdict(), "position": position}
