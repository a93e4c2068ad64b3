"""What a day reads, and from which dates."""

from collections.abc import Iterator
from datetime import date

from methodologies.calculation.definition import Definition
from methodologies.calculation.inputs import Feed, price_feed, series_feed
from methodologies.calculation.requests import Close, Request
from methodologies.calendars.business_days import BusinessDay
from methodologies.families.versa import high_low
from methodologies.families.versa.high_low import HighLow
from methodologies.families.versa.history import Lookback, window_requests
from methodologies.families.versa.treasury.rules import Constituent, Direction, Signal, TreasuryRules


def feeds(rules: TreasuryRules) -> Iterator[Feed]:
    for each in rules.constituents:
        yield price_feed(each.symbol, each.role)
        yield from high_low.feeds(each.symbol, each)
    if direction := rules.direction:
        yield from (series_feed(symbol, "yield") for signal in direction.signals for symbol in direction.yields(signal))
    if rules.funding_rate:
        yield series_feed(rules.funding_rate, "rate")


def yield_lookbacks(direction: Direction, signal: Signal, last: date) -> list[Lookback]:
    """Of the long yield, then of the short one if the signal reads the curve."""
    return [Lookback(symbol, last, signal.closes, is_price=False) for symbol in direction.yields(signal)]


class Observed:
    """The data that one day's determinations may read: none is taken from a day that is not observed."""

    def __init__(self, definition: Definition[TreasuryRules], day: date) -> None:
        self.rules, self.day = definition.on(day), day
        self.index, self.calendar = definition.calendar(), definition.calendar(self.rules.observed_calendar)

    def high_low(self, constituent: Constituent) -> HighLow:
        """Of the latest observed day, against the observed day before that."""
        return HighLow(constituent.symbol, constituent, self.calendar, self.calendar.back(self.day, 0))

    def price_lookbacks(self) -> list[Lookback]:
        """They count observed days, like the highs and lows that they serve."""
        return [lookback for each in self.rules.constituents for lookback in self.high_low(each).lookbacks()]

    def yield_lookbacks(self) -> list[Lookback]:
        """They count index days, as equations 13 and 17 do."""
        direction, last = self.rules.direction, self.index.before(self.day)
        if direction is None:
            return []
        return [lookback for signal in direction.signals for lookback in yield_lookbacks(direction, signal, last)]


def requests(definition: Definition[TreasuryRules], day: BusinessDay) -> Iterator[Request]:
    rules, today = definition.on(day.date), Observed(definition, day.date)
    is_base_date = day.date == rules.base_date
    for each in rules.constituents:
        yield Close(each.symbol, day.date, carry=True)
        yield from today.high_low(each).requests()
    yesterday = Observed(definition, day.previous)
    known = [] if is_base_date else [*yesterday.price_lookbacks(), *yesterday.yield_lookbacks()]
    yield from window_requests(today.calendar, today.price_lookbacks(), known)
    yield from window_requests(day.calendar, today.yield_lookbacks(), known, today.calendar)
    if rules.funding_rate and not is_base_date:
        yield Close(rules.funding_rate, day.previous, carry=True)
