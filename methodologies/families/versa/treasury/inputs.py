"""What a day reads, and from which dates."""

from collections.abc import Iterator
from datetime import date

from methodologies.calculation.definition import Definition
from methodologies.calculation.inputs import Feed, price_feed, series_feed
from methodologies.calculation.requests import Close, Request
from methodologies.calendars.business_days import BusinessDay, Calendar
from methodologies.families.versa import high_low
from methodologies.families.versa.high_low import HighLow
from methodologies.families.versa.history import Lookback, window_requests
from methodologies.families.versa.treasury.rules import Direction, Signal, TreasuryRules


def feeds(rules: TreasuryRules) -> Iterator[Feed]:
    for each in rules.constituents:
        yield price_feed(each.symbol)
        yield from high_low.feeds(each.symbol, each)
    if direction := rules.direction:
        yield from (series_feed(symbol) for signal in direction.signals for symbol in direction.yields(signal))
    if rules.funding_rate:
        yield series_feed(rules.funding_rate)


def yield_lookbacks(direction: Direction, signal: Signal, last: date) -> list[Lookback]:
    """Of the long yield, then of the short one if the signal reads the curve."""
    return [Lookback(symbol, last, signal.closes, is_price=False) for symbol in direction.yields(signal)]


def lookbacks(rules: TreasuryRules, calendar: Calendar, day: date) -> Iterator[Lookback]:
    for each in rules.constituents:
        yield from HighLow(each.symbol, each, calendar, day).lookbacks()
    if direction := rules.direction:
        for signal in direction.signals:
            yield from yield_lookbacks(direction, signal, calendar.before(day))


def requests(definition: Definition[TreasuryRules], day: BusinessDay) -> Iterator[Request]:
    rules, calendar = definition.on(day.date), day.calendar
    is_base_date = day.date == rules.base_date
    for each in rules.constituents:
        yield Close(each.symbol, day.date, carry=True)
        yield from HighLow(each.symbol, each, calendar, day.date).requests()
    known = [] if is_base_date else list(lookbacks(definition.on(day.previous), calendar, day.previous))
    yield from window_requests(calendar, lookbacks(rules, calendar, day.date), known)
    if rules.funding_rate and not is_base_date:
        yield Close(rules.funding_rate, day.previous, carry=True)
