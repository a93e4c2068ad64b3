"""Answering a range's requests, with one query for each kind."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from methodologies.marks import Mark
from methodologies.options import Contract
from methodologies.requests import (
    Actions,
    Close,
    ClosingQuote,
    DividendPoints,
    Extreme,
    QuotesArrived,
    Request,
    Shares,
    Snap,
    Twap,
)
from warehouse.marks import actions, chains, series, ticks
from warehouse.marks.reader import Reader

Query = Callable[[Reader, list[Any]], Iterable[Mark]]

_QUERIES: dict[type, Query] = {
    DividendPoints: series.dividend_points,
    Actions: actions.actions,
    Shares: actions.shares,
    ClosingQuote: chains.closing_quotes,
    QuotesArrived: chains.quotes_arrived,
    Snap: ticks.series_snaps,
    Twap: ticks.series_twaps,
    Extreme: ticks.series_extremes,
}
_OPTION_QUERIES: dict[type, Query] = {Snap: ticks.option_snaps, Twap: ticks.option_twaps}


def answer(
    reader: Reader, requests: Iterable[tuple[date, Request]], carry_of: Callable[[date, Close], series.Carry]
) -> set[Mark]:
    """Each request comes with the index day that makes it."""
    batches: dict[Query, list[Any]] = defaultdict(list)
    fixings = set()
    for day, request in dict.fromkeys(requests):
        if isinstance(request, Close):
            query = series.index_levels if request.symbol in reader.indices.reach else series.closes
            batches[query].append((day, request, carry_of(day, request)))
        elif isinstance(request, Snap) and (fixing := reader.indices.fixing(day, request)):
            fixings.add(fixing)
        else:
            on_option_ticks = isinstance(request, Snap | Twap) and isinstance(request.instrument, Contract)
            batches[(_OPTION_QUERIES if on_option_ticks else _QUERIES)[type(request)]].append((day, request))
    return fixings | {reader.with_override(mark) for run, batch in batches.items() for mark in run(reader, batch)}
