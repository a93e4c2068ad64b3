"""Doubts about the inputs of calculated days. They change no level, and are worked out when asked for."""

import datetime
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from methodologies.calculation.inputs import actions_feed
from methodologies.formatting import plain
from pipelines.home.index import Index
from warehouse.quality import doubtful_inputs
from warehouse.quality.doubtful_inputs import PRICE_JUMP
from warehouse.results import versions
from warehouse.storage.database import Connection
from warehouse.tables.model import rows_of
from warehouse.tables.results import LEVELS

# A move is far outside the range if it is this many times the largest of the days before it.
_TIMES_THE_RANGE = 3
_RANGE_DAYS = 250
_FEWEST_DAYS = 10
_SMALLEST_MOVE = 0.005

_OF_OPTIONS = {
    "repeated_chain": "Warns of a day whose calls, in the expiries used, have the previous day's bids and asks.",
    "odd_quote": "Warns of a crossed or very wide quote in a contract that a formula read.",
}
_OF_ALL = {
    "price_jump": f"Warns of a price that moves by over {PRICE_JUMP:.0%} with no corporate action applied.",
    "level_move": f"Warns of a move over {_TIMES_THE_RANGE} times the largest of the {_RANGE_DAYS} days before it.",
}


class InputWarning(NamedTuple):
    date: datetime.date
    check: str
    message: str


def checks_of(index: Index) -> dict[str, str]:
    """Names and descriptions."""
    return _OF_OPTIONS | _OF_ALL if index.holds_options else _OF_ALL


def input_warnings(index: Index, first: date, last: date) -> list[InputWarning]:
    with index.home.warehouse.reading() as connection:
        found = [*_price_jumps(connection, index, first, last), *_level_moves(connection, index, first, last)]
        if index.holds_options:
            found += _of_options(connection, index, first, last)
    return sorted(found)


def _of_options(connection: Connection, index: Index, first: date, last: date) -> Iterator[InputWarning]:
    for row in doubtful_inputs.repeated_chains(connection, index.ticker, first, last):
        message = f"{row['quotes']} quotes of {row['root']} all repeat those of {row['previous_date']}"
        yield InputWarning(row["date"], "repeated_chain", message)
    for row in doubtful_inputs.odd_quotes(connection, index.ticker, first, last):
        fault = "crossed" if row["is_crossed"] else "very wide"
        message = f"the quote of {row['instrument']} on {row['observed']} is {fault}: {row['detail']}"
        yield InputWarning(row["date"], "odd_quote", message)


def _price_jumps(connection: Connection, index: Index, first: date, last: date) -> Iterator[InputWarning]:
    prices = {feed.symbol for _, feed in index.family.feeds_by_period(index.definition) if feed.is_price}
    since = index.calendar.before(first) + timedelta(days=1)
    for row in doubtful_inputs.price_jumps(connection, prices - index.upstream.keys(), since, last):
        symbol, action = row["symbol"], row["action"]
        if action and actions_feed(symbol) in index.feeds:
            continue
        why = f"this index does not apply its {action}" if action else "it has no split or special dividend"
        move = f"{row['close'] / row['previous'] - 1:+.1%}, from {plain(row['previous'])} to {plain(row['close'])}"
        day = index.calendar.after(row["date"] - timedelta(days=1))
        yield InputWarning(day, "price_jump", f"{symbol} moves by {move}, and {why}")
    applied = {feed.symbol for feed in index.feeds if feed == actions_feed(feed.symbol)}
    for row in doubtful_inputs.unseen_splits(connection, applied, since, last):
        move = f"moves from {plain(row['previous'])} to {plain(row['close'])} on a split of {plain(row['value'])}"
        doubt = "If its prices are adjusted already, the split counts twice"
        yield InputWarning(row["date"], "price_jump", f"{row['symbol']} {move}. {doubt}")


def _level_moves(connection: Connection, index: Index, first: date, last: date) -> Iterator[InputWarning]:
    since = index.calendar.before(first, _RANGE_DAYS + 1)
    levels = rows_of(versions.read(connection, LEVELS, index.ticker, since, last))
    sizes: list[float] = []
    for old, new in pairwise(levels):
        # Before its first roll an index may stand still, which says nothing of its range.
        if old["level"] <= 0 or old["level"] == new["level"]:
            continue
        move = new["level"] / old["level"] - 1
        if new["date"] >= first and len(sizes) >= _FEWEST_DAYS and abs(move) > _SMALLEST_MOVE:
            largest = max(sizes[-_RANGE_DAYS:])
            if abs(move) > _TIMES_THE_RANGE * largest:
                message = f"the level moves by {move:+.2%}; the largest move before it was {largest:.2%}"
                yield InputWarning(new["date"], "level_move", message)
        sizes.append(abs(move))
