"""Choosing the indices of a run, and their order."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from methodologies.calculation.inputs import MissingInput, series_feed
from methodologies.calendars.expiries import LONGEST_CYCLE
from methodologies.errors import RollbookError
from pipelines.home.folder import Home
from pipelines.home.index import Index, in_order
from pipelines.stages.levels.plan import FutureDay
from pipelines.stages.planning import preview
from warehouse.ledger.inventory import loaded_feeds, spans
from warehouse.results import versions

# Some rulebooks need no input until their first roll, which comes within this time.
_START = LONGEST_CYCLE


@dataclass
class Selection:
    indices: list[Index] = field(default_factory=list)
    # The user's own indices whose inputs the home lacks, with the reason; and shipped ones likewise.
    skipped: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    # Faults in what was asked for.
    errors: list[RollbookError] = field(default_factory=list)
    # Faults in definitions that nobody asked for.
    warnings: list[RollbookError] = field(default_factory=list)


def select(home: Home, tickers: Sequence[str]) -> Selection:
    """The named indices, or with no name all whose inputs the home has, after those that they are built on."""
    catalog, selection = home.catalog(), Selection()
    if not tickers:
        selection.errors += catalog.broken.values()
        contents = Contents(home)
        for ticker, definition in sorted(catalog.definitions.items()):
            index = Index(home, definition)
            if not (reason := absent_inputs(index, contents)):
                selection.indices.append(index)
            elif ticker in catalog.own:
                selection.skipped[ticker] = reason
            else:
                selection.unused.append(ticker)
        selection.indices = in_order(selection.indices)
        return selection

    for ticker in {ticker.upper(): ticker for ticker in tickers}.values():
        try:
            selection.indices.append(Index(home, catalog.get(ticker)))
        except RollbookError as error:
            selection.errors.append(error)
    selection.warnings += (error for error in catalog.broken.values() if error not in selection.errors)
    selection.indices = in_order(selection.indices)
    return selection


def hidden_series(index: Index) -> list[str]:
    """Loaded series that an index does not read, because their symbols are tickers."""
    if not index.upstream:
        return []
    with index.home.warehouse.reading() as connection:
        return [feed.symbol for feed in spans(connection, map(series_feed, index.upstream))]


class Contents:
    """What a home has, read once for all its indices. Most shipped ones have no inputs in it."""

    def __init__(self, home: Home) -> None:
        with home.warehouse.reading() as connection:
            self.rolled, self.feeds = versions.tickers_with_rolls(connection), loaded_feeds(connection)


def absent_inputs(index: Index, contents: Contents | None = None) -> str | None:
    """Why an index cannot start in this home, or None if it has started or can be tried."""
    contents = contents or Contents(index.home)
    if index.ticker in contents.rolled:
        return None
    for ticker, source in index.upstream.items():
        if reason := absent_inputs(source, contents):
            return f"it is built on {ticker}, and {reason}"
    if never_loaded := [feed for feed in index.feeds if not feed.optional and feed not in contents.feeds]:
        return f"nothing is loaded for {', '.join(map(str, never_loaded))}"
    spans, stop = index.loaded_spans(), preview(index, index.rules.base_date + _START).stopped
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
