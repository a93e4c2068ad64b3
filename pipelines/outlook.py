"""How far an index can go with what is loaded, and what holds it up."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from methodologies.calendars import today
from methodologies.expiries import LONGEST_CYCLE
from methodologies.inputs import Feed, MissingInput
from pipelines.index import Index
from pipelines.stages.advance import preview
from pipelines.stages.levels import FutureDay, Stopped
from pipelines.stages.updates import Update
from warehouse import inventory, results
from warehouse.inventory import Span

# Some rulebooks need no input until their first roll, which comes within this time.
_START = LONGEST_CYCLE


@dataclass(frozen=True)
class Outlook:
    # What a run would publish, against what is published.
    publication: Update
    # The last level after that run.
    last_level: date | None
    # A stop that is a fault: a gap in the inputs, or a day that was asked for.
    stopped: Stopped | None
    # A stop that only means that the next inputs have not arrived.
    waiting: Stopped | None
    # The days that the run must cover, the failing one included.
    days: tuple[date, ...]


def look_ahead(index: Index, to: date | None = None) -> Outlook:
    """Without `to`, as far as the inputs reach."""
    spans, base_date = index.loaded_spans(), index.rules.base_date
    last_input = reach(spans)
    # With no inputs from the base date on, go far enough to learn which is missed first.
    limit = to or (last_input if last_input >= base_date else base_date + _START)
    # One day beyond the inputs shows what the index waits for.
    outcome = preview(index, to or index.calendar.after(min(limit, max(today(), base_date))))
    publication, stop = outcome.updates["published"], outcome.stopped

    stored_last = outcome.updates["levels"].previous_last_date or date.min
    last_level = publication.last_date and min(publication.last_date, max(limit, stored_last))
    is_waiting = (
        stop is not None
        and to is None
        and stop.day > max(base_date, stored_last)
        and (stop.day > limit or _has_not_arrived(stop, spans))
    )

    first, last = publication.changed_from or date.max, last_level or date.min
    if stop and not is_waiting and not isinstance(stop.cause, FutureDay):
        first, last = min(first, stop.day), max(stop.day, stored_last)
    days = index.calendar.between(max(first, base_date), last)
    return Outlook(publication, last_level, None if is_waiting else stop, stop if is_waiting else None, days)


def reach(spans: Mapping[Feed, Span]) -> date:
    """The last day with inputs. An index with options needs their quotes on every day."""
    quotes = [span for feed, span in spans.items() if feed.table.startswith("option_")]
    return max((span.last for span in quotes or spans.values()), default=date.min)


def absent_inputs(index: Index) -> str | None:
    """Why an index cannot start in this home, or None if it has started or can be tried."""
    with index.home.warehouse.reading() as connection:
        if results.has_ever_rolled(connection, index.ticker):
            return None
        spans = inventory.spans(connection, index.feeds)
    if never_loaded := [feed for feed in index.feeds if not feed.optional and feed not in spans]:
        return f"nothing is loaded for {', '.join(map(str, never_loaded))}"
    stop = preview(index, index.rules.base_date + _START).stopped
    if stop is None:
        return None
    if isinstance(stop.cause, FutureDay) and stop.day == index.rules.base_date:
        return f"its base date, {stop.day}, lies in the future"
    if isinstance(stop.cause, MissingInput) and (span := spans.get(stop.cause.feed)):
        feed, on = stop.cause.feed, stop.cause.on
        if on < span.first or span.last < min(on, index.rules.base_date):
            return f"its start needs {feed} for {on}, and the home has {span.first} to {span.last}"
    return None


def _has_not_arrived(stop: Stopped, spans: Mapping[Feed, Span]) -> bool:
    cause = stop.cause
    if isinstance(cause, MissingInput):
        return cause.feed in spans and spans[cause.feed].last < cause.on
    return isinstance(cause, FutureDay)
