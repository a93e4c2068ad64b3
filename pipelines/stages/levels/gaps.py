"""Finding the days that a history lacks, so that a stop can offer to suspend them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from methodologies.calculation.inputs import Feed, MissingInput, quotes_feed, series_feed
from pipelines.home.index import Index
from pipelines.stages.levels.plan import Stopped
from pipelines.stages.marks.requests import LONGEST_CARRY
from warehouse.ledger import inventory
from warehouse.ledger.inventory import Span

_DAY = timedelta(days=1)


def with_gap(index: Index, stopped: Stopped | None) -> Stopped | None:
    if stopped and isinstance(stopped.cause, MissingInput):
        missing = stopped.cause
        gaps = (_gap(index, feed, missing.on) for feed in _daily_feeds(index, missing))
        return replace(stopped, gap=next(filter(None, gaps), None))
    return stopped


def _daily_feeds(index: Index, missing: MissingInput) -> Iterator[Feed]:
    """Those that show how long the gap is. Ticks and settlement values are due on some days only, and do not."""
    if missing.feed.table == "option_quotes":
        yield missing.feed
    elif root := getattr(index.definition.on(missing.on), "option_root", None):
        yield quotes_feed(root)
    if missing.feed.table in ("series", "series_ticks") and not missing.override.startswith("settlement"):
        yield series_feed(missing.feed.symbol)


def _gap(index: Index, feed: Feed, on: date) -> Span | None:
    """The days from `on` that the feed has no row for, if it has later ones and a suspension can bridge them."""
    with index.home.warehouse.reading() as connection:
        loaded = inventory.spans(connection, [feed]).get(feed)
        if loaded is None or not loaded.first < on < loaded.last:
            return None
        present = inventory.days_with(connection, feed)
    if on in present:
        return None
    before = max((day for day in present if day < on), default=date.min)
    after = min((day for day in present if day > on), default=date.max)
    gap = index.calendar.between(before + _DAY, min(after - _DAY, index.end_date))
    due = [day for day in gap if day >= on and not index.definition.judgements.is_suspended(day)]
    if on not in due or on <= index.rules.base_date or (feed.table == "series" and len(gap) > LONGEST_CARRY):
        return None
    return Span(on, due[-1])
