"""Finding the days that a history lacks, so that a stop can offer to suspend them."""

from dataclasses import replace
from datetime import date, timedelta

from methodologies.calculation.inputs import MissingInput
from pipelines.home.index import Index
from pipelines.stages.levels.plan import Stopped
from pipelines.stages.marks.requests import LONGEST_CARRY
from warehouse.ledger import inventory
from warehouse.ledger.inventory import Span

_DAY = timedelta(days=1)


def with_gap(index: Index, stopped: Stopped | None) -> Stopped | None:
    if stopped and isinstance(stopped.cause, MissingInput):
        return replace(stopped, gap=_gap(index, stopped.cause))
    return stopped


def _gap(index: Index, missing: MissingInput) -> Span | None:
    """The days around the missing one on which its input has no row at all, if suspending them gets past it."""
    feed, on = missing.feed, missing.on
    # Ticks and settlement values are due on some days only, and no suspension stands in for the latter.
    if feed.table not in ("series", "option_quotes") or missing.override.startswith("settlement"):
        return None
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
