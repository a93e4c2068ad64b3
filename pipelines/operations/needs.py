"""The inputs that an index reads, and the gaps in what is loaded of them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from methodologies.calculation.inputs import Feed, series_feed, ticks_feed
from methodologies.calculation.requests import Close, FromTicks
from pipelines.home.index import Index, last_day_to_try
from warehouse.ledger import inventory
from warehouse.ledger.inventory import Span


@dataclass(frozen=True)
class Need:
    table: str
    symbol: str
    # Of a series: which of the close, high and low.
    fields: list[str]
    # None for an input that is read whenever it has rows, such as corporate actions.
    first_needed: date | None
    loaded: Span | None
    # Runs of days that the rules may read, and that have no row.
    gaps: list[Span]
    missing_days: int
    may_be_carried: bool
    is_optional: bool


def last_day_checked(index: Index) -> date:
    return min(last_day_to_try(index.loaded_spans(), index.rules.base_date), index.end_date)


def needs(index: Index) -> list[Need]:
    """Requests know no state, so they include days that only some rolls read."""
    definition, days = index.definition, index.calendar.days(index.rules.base_date, last_day_checked(index))
    wanted: dict[Feed, dict[str, set[date]]] = defaultdict(lambda: defaultdict(set))
    strict: set[Feed] = set()
    for day in days:
        for request in (
            each for asked in index.family.requests(definition, day) for each in definition.derived.requests(asked)
        ):
            if isinstance(request, Close):
                on = index.calendar.before(request.on) if request.field == "prior_close" else request.on
                own = definition.calendar_of(request.symbol, day.date)
                if not (request.carry and own and own.is_holiday(on)):
                    wanted[series_feed(request.symbol)][request.field.removeprefix("prior_")].add(on)
                strict |= set() if request.carry else {series_feed(request.symbol)}
            elif isinstance(request, FromTicks) and isinstance(request.instrument, str):
                wanted[ticks_feed(request.instrument)][""].add(request.on)
    for feed in (feed for feed in index.feeds if feed.table == "option_quotes"):
        wanted[feed][""] = {
            day.date for day in days if getattr(definition.on(day.date), "option_root", None) == feed.symbol
        }

    spans = index.loaded_spans()
    # Of a chain of futures, only some contracts fall in the span.
    feeds = [feed for feed in index.feeds if feed in wanted or not (feed.optional and feed.role == "price")]
    return [
        _need(
            index,
            feed,
            wanted.get(feed, {}),
            spans.get(feed),
            may_be_carried=feed.table == "series" and feed not in strict,
        )
        for feed in feeds
    ]


def _need(index: Index, feed: Feed, wanted: dict[str, set[date]], loaded: Span | None, *, may_be_carried: bool) -> Need:
    with index.home.warehouse.reading() as connection:
        missing = {
            day for column, days in wanted.items() for day in days - inventory.days_with(connection, feed, column)
        }
    every_day = sorted(set().union(*wanted.values()))
    runs = (list(run) for is_missing, run in groupby(every_day, missing.__contains__) if is_missing)
    fields: list[str] = [name for name in ("close", "high", "low") if name in wanted]
    gaps = [Span(run[0], run[-1]) for run in runs]
    first = every_day[0] if every_day else None
    return Need(
        feed.table,
        feed.symbol,
        fields,
        first,
        loaded,
        gaps,
        len(missing),
        may_be_carried and bool(wanted),
        feed.optional and not wanted,
    )
