"""How a family says what it reads, and how it says that something is not there."""

from dataclasses import dataclass
from datetime import date

from methodologies.errors import DataError


@dataclass(frozen=True, slots=True, order=True)
class Feed:
    """One symbol or option root in one raw table."""

    table: str
    symbol: str
    optional: bool = False

    def __str__(self) -> str:
        return f"{self.symbol} ({self.table})"


def series_feed(symbol: str) -> Feed:
    return Feed("series", symbol)


def quotes_feed(root: str) -> Feed:
    return Feed("option_quotes", root)


def chain_feeds(root: str) -> list[Feed]:
    """Closing quotes, and ticks too: a tick is enough for a contract to count as listed."""
    return [quotes_feed(root), Feed("option_ticks", root, optional=True)]


@dataclass(frozen=True, slots=True)
class Close:
    """Asks for a daily series' close on one date."""

    symbol: str
    on: date


@dataclass(frozen=True, slots=True)
class CallSearch:
    """Asks for the calls that a roll could choose.

    Among the calls listed on both dates of `listed_on`, take the earliest expiry from
    `earliest_expiry` on, and in it the strikes next to `target`: the highest below it and the lowest
    at or above it. Those calls are then quoted on both dates, and on every day until they expire.
    """

    root: str
    listed_on: tuple[date, date]
    earliest_expiry: date
    target: float


class Stop(DataError):
    """A day cannot be calculated. The message gives the cause, then what to do."""


class MissingInput(Stop):
    def __init__(self, what: str, feed: Feed, on: date, remedy: str = "") -> None:
        remedy = remedy or f"Load {feed.symbol}'s {feed.table} for {on} with `rollbook load FILE` and run again."
        super().__init__(f"{what}. {remedy}")
        self.what = what
        self.feed = feed
        self.on = on
