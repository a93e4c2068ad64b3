"""The marks stage: from the raw tables to the few values that each index day may use."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from methodologies.calendars import BusinessDay, today
from methodologies.marks import DayMarks, Mark
from methodologies.options import Contract
from pipelines.index import Index
from pipelines.stages.updates import Update, compare, first_day_after
from warehouse import inventory, results
from warehouse.marks import QuoteRequest, close_marks, listing_marks, quote_marks
from warehouse.tables.model import Row
from warehouse.tables.results import MARKS


def plan_marks(index: Index, through: date) -> Update:
    """Marks for the days that are missing up to `through`, and for all that later loads could have changed."""
    with index.home.warehouse.reading() as connection:
        stored = results.newest_version(connection, index.ticker, MARKS.stage)
        newest_load = inventory.newest_load(connection)
        if stored is None or stored.fingerprint != index.fingerprint:
            start, live = date.min, set[Contract]()
        else:
            loaded_since = inventory.spans(connection, index.feeds, after_load=stored.source)
            start = min([first_day_after(index, stored), *(span.first for span in loaded_since.values())])
            live = results.live_candidates(connection, index.ticker, start)

    stored_last = stored.last_date if stored else None
    end = max(min(through, today()), stored_last or date.min)
    days = index.calendar.days(max(start, index.rules.base_date), end)
    if not days and start != date.min:
        return Update(stored)
    rows = list(_rows(_gather(index, days, live, newest_load)))
    return compare(index, stored, newest_load, start, days[-1].date if days else None, {MARKS: rows})


def by_day(marks: Iterable[Mark]) -> dict[date, list[Mark]]:
    days = defaultdict(list)
    for mark in marks:
        days[mark.date].append(mark)
    return days


def _gather(index: Index, days: Sequence[BusinessDay], live: set[Contract], newest_load: int) -> list[Mark]:
    family, rules_on, warehouse = index.family, index.definition.on, index.home.warehouse

    requests = [(day.date, close) for day in days for close in family.closes(rules_on(day.date), day)]
    with warehouse.reading() as connection:
        closes = close_marks(connection, requests, newest_load)

    closes_by_day = by_day(closes)
    searches = [
        (day.date, search)
        for day in days
        for search in family.call_searches(rules_on(day.date), day, DayMarks(day.date, closes_by_day[day.date]))
    ]
    with warehouse.reading() as connection:
        listings = listing_marks(connection, searches, newest_load)
        quotes = quote_marks(connection, list(_quote_requests(days, live, listings)), newest_load)
    return [*closes, *listings, *quotes]


def _quote_requests(days: Sequence[BusinessDay], live: set[Contract], listings: list[Mark]) -> Iterator[QuoteRequest]:
    """A candidate is quoted on the dates that it was searched on, and then daily until it expires."""
    listings_by_day = by_day(listings)
    for day in days:
        live = {contract for contract in live if contract.expiry >= day.date}
        for mark in listings_by_day[day.date]:
            if mark.contract:
                live.add(mark.contract)
                yield QuoteRequest(day.date, mark.contract, mark.observed)
        yield from (QuoteRequest(day.date, contract, day.date) for contract in live)


def _rows(marks: list[Mark]) -> Iterator[Row]:
    for _, day_marks in sorted(by_day(marks).items()):
        day_marks.sort(key=lambda mark: (mark.instrument, mark.observed, mark.field))
        for position, mark in enumerate(day_marks):
            yield {**mark._asdict(), "position": position}
