"""The feeds that a family reads, and how it says that something in them is not there."""

from dataclasses import dataclass, field
from datetime import date

from methodologies.errors import Stop as Stop


@dataclass(frozen=True, slots=True, order=True)
class Feed:
    """One symbol or option root in one raw table, or one index in `levels`."""

    table: str
    symbol: str
    # Whether an index can start without it.
    optional: bool = field(default=False, compare=False)
    # Whether the symbol means another index, should one have that ticker.
    may_be_index: bool = field(default=False, compare=False)
    # Unlike a rate or a volatility index, a price seldom jumps.
    is_price: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return f"{self.symbol} ({self.table})"


def series_feed(symbol: str, *, optional: bool = False, is_price: bool = False) -> Feed:
    return Feed("series", symbol, optional, is_price=is_price)


def price_feed(symbol: str, *, optional: bool = False) -> Feed:
    """The closes of something that an index holds: a series, or another index."""
    return Feed("series", symbol, optional, may_be_index=True, is_price=True)


def levels_feed(ticker: str) -> Feed:
    return Feed("levels", ticker)


def ticks_feed(symbol: str, *, optional: bool = False) -> Feed:
    return Feed("series_ticks", symbol, optional)


def actions_feed(symbol: str) -> Feed:
    return Feed("corporate_actions", symbol, optional=True)


def quotes_feed(root: str) -> Feed:
    return Feed("option_quotes", root)


def chain_feeds(root: str) -> list[Feed]:
    """Closing quotes, and ticks too: a tick is enough for a contract to count as listed."""
    return [quotes_feed(root), Feed("option_ticks", root, optional=True)]


class MissingInput(Stop):
    def __init__(self, what: str, feed: Feed, on: date, remedy: str = "", override: str = "") -> None:
        """`override` is what follows `rollbook override` to stand in for the input, with {ticker} and {day} open."""
        remedy = remedy or f"Load {feed.symbol}'s {feed.table} for {on} with `rollbook load FILE` and run again."
        super().__init__(f"{what}. {remedy}")
        self.what = what
        self.feed = feed
        self.on = on
        self.override = override
