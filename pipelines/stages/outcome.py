"""How far an index can go with what is loaded, and what holds it up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from methodologies.expiries import LONGEST_CYCLE
from methodologies.inputs import Feed, MissingInput
from pipelines.index import Index, last_day_to_try, reach
from pipelines.stages.advance import Outcome, preview
from pipelines.stages.holds import Hold
from pipelines.stages.levels import FutureDay, Stopped
from pipelines.stages.updates import Update
from warehouse import results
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
    levels: Update
    hold: Hold | None


def look_ahead(index: Index, to: date | None = None, run: Callable[[Index, date], Outcome] = preview) -> Outlook:
    """Without `to`, as far as the inputs reach. Nothing is written unless `run` does so."""
    spans, base_date = index.loaded_spans(), index.rules.base_date
    outcome = run(index, to or last_day_to_try(spans, base_date))
    publication, stop = outcome.updates["published"], outcome.stopped

    stored_last = outcome.updates["levels"].previous_last_date or date.min
    last_level = publication.last_date
    is_waiting = (
        stop is not None
        and to is None
        and stop.day > max(base_date, stored_last)
        and _has_not_arrived(index, stop, spans)
    )

    first, last = publication.changed_from or date.max, last_level or date.min
    if stop and not is_waiting and not isinstance(stop.cause, FutureDay):
        first, last = min(first, stop.day), max(stop.day, stored_last)
    days = index.calendar.between(max(first, base_date), last)
    stopped, waiting = (None, stop) if is_waiting else (stop, None)
    return Outlook(publication, last_level, stopped, waiting, days, outcome.updates["levels"], outcome.hold)


def next_stop(index: Index, outlook: Outlook) -> Stopped | None:
    """What an index that is up to date waits for."""
    if outlook.waiting or outlook.last_level is None:
        return outlook.waiting
    return preview(index, index.calendar.after(outlook.last_level)).stopped


def absent_inputs(index: Index) -> str | None:
    """Why an index cannot start in this home, or None if it has started or can be tried."""
    with index.home.warehouse.reading() as connection:
        if results.has_ever_rolled(connection, index.ticker):
            return None
    for ticker, source in index.upstream.items():
        if reason := absent_inputs(source):
            return f"it is built on {ticker}, and {reason}"
    spans = index.loaded_spans()
    if never_loaded := [feed for feed in index.feeds if not feed.optional and feed not in spans]:
        return f"nothing is loaded for {', '.join(map(str, never_loaded))}"
    stop = preview(index, index.rules.base_date + _START).stopped
    if stop is None:
        return None
    if isinstance(stop.cause, FutureDay) and stop.day == index.rules.base_date:
        return f"its base date, {stop.day}, lies in the future"
    if isinstance(stop.cause, MissingInput) and (span := spans.get(stop.cause.feed)):
        feed, on = stop.cause.feed, stop.cause.on
        if on < span.first and feed.symbol in index.upstream:
            return f"its start needs the level of {feed.symbol} on {on}, and that index starts on {span.first}"
        if on < span.first or span.last < min(on, index.rules.base_date):
            return f"its start needs {feed} for {on}, and the home has {span.first} to {span.last}"
    return None


def _has_not_arrived(index: Index, stop: Stopped, spans: Mapping[Feed, Span]) -> bool:
    if because := stop.because:
        source = index.upstream[because.ticker]
        spans = source.loaded_spans()
        return because.day > reach(spans) or _has_not_arrived(source, because, spans)
    cause = stop.cause
    if isinstance(cause, MissingInput):
        return cause.feed in spans and spans[cause.feed].last < cause.on
    return isinstance(cause, FutureDay)
