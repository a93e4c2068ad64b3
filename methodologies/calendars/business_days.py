"""Business days, from exchange-calendars."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cache, cached_property
from hashlib import sha256
from typing import NamedTuple
from zoneinfo import ZoneInfo

import exchange_calendars

from methodologies.calendars.us_holidays import bond_market_days, federal_reserve_days
from methodologies.errors import suggestion

NEW_YORK = ZoneInfo("America/New_York")

# The library's default bounds move with today's date, which would change Dagster's partitions daily.
FIRST_DAY = date(1970, 1, 1)
LAST_DAY = date(2050, 12, 31)


FEDERAL_RESERVE = "US_FED"
BOND_MARKET = "US_BONDS"

# XNYS+XLON has the days that both have, with the first one's early closes.
_JOINT = "+"

NEW_YORK_CLOSE = time(16)


class BusinessDay(NamedTuple):
    """Day t with its neighbours, t-1 and t+1."""

    calendar: "Calendar"
    previous: date
    following: date
    date: date


@dataclass(frozen=True, eq=False)
class Calendar:
    name: str
    sessions: tuple[date, ...] = field(repr=False)
    # In New York time.
    early_closes: Mapping[date, time] = field(default_factory=dict, repr=False)

    @cached_property
    def digest(self) -> str:
        """Changes when a release of exchange-calendars learns of a closure."""
        days = [day.toordinal() for day in self.sessions], [f"{day} {at}" for day, at in self.early_closes.items()]
        return sha256(repr(days).encode()).hexdigest()

    @cached_property
    def _positions(self) -> dict[date, int]:
        return {day: position for position, day in enumerate(self.sessions)}

    def closes_early(self, day: date) -> bool:
        return day in self.early_closes

    def closing_time(self, day: date) -> time:
        """When the day's options stop trading."""
        return self.early_closes.get(day, NEW_YORK_CLOSE)

    def is_business_day(self, day: date) -> bool:
        return day in self._positions

    def is_holiday(self, day: date) -> bool:
        """False where the calendar does not know."""
        return self.covers(day) and not self.is_business_day(day)

    def between(self, first: date, last: date) -> tuple[date, ...]:
        """The business days from `first` to `last`, both included."""
        return self.sessions[bisect_left(self.sessions, first) : bisect_right(self.sessions, last)]

    def covers(self, day: date) -> bool:
        """Whether business days are known on both sides of `day`."""
        return self.sessions[0] < day < self.sessions[-1]

    def before(self, day: date, count: int = 1) -> date:
        """The business day `count` before `day`, or the first one known."""
        position = (self._positions.get(day) or bisect_left(self.sessions, day)) - count
        return self.sessions[position if position > 0 else 0]

    def back(self, day: date, count: int) -> date:
        """As `before`, but a count of 0 gives the latest business day on or before `day`."""
        if count:
            return self.before(day, count)
        return day if day in self._positions else self.before(day)

    def after(self, day: date) -> date:
        return self.sessions[bisect_right(self.sessions, day)]

    def days(self, first: date, last: date) -> list[BusinessDay]:
        return [BusinessDay(self, self.before(day), self.after(day), day) for day in self.between(first, last)]


def checked_calendar_name(name: str) -> str:
    known = [*exchange_calendars.get_calendar_names(), FEDERAL_RESERVE, BOND_MARKET]
    parts = [part.strip() for part in name.split(_JOINT)]
    if unknown := [part for part in parts if part not in known]:
        raise ValueError(f"is not a calendar of exchange-calendars. {suggestion(unknown[0], known)}")
    return _JOINT.join(parts)


@cache
def calendar(name: str) -> Calendar:
    first, last = FIRST_DAY, LAST_DAY
    if name == FEDERAL_RESERVE:
        return Calendar(name, tuple(federal_reserve_days(first, last)))
    if name == BOND_MARKET:
        # What an index holds on these days, funds and options, trades on the stock exchange's hours.
        return Calendar(name, tuple(bond_market_days(first, last)), calendar("XNYS").early_closes)
    if _JOINT in name:
        leading, *others = map(calendar, name.split(_JOINT))
        shared = set(leading.sessions).intersection(*(other.sessions for other in others))
        return Calendar(name, tuple(sorted(shared)), leading.early_closes)
    try:
        exchange = exchange_calendars.get_calendar(name, start=first, end=last)
    except ValueError:
        # Some exchanges' holidays are known for a shorter span only.
        kind = type(exchange_calendars.get_calendar(name))
        first = max(first, kind.bound_min().date()) if kind.bound_min() else first
        last = min(last, kind.bound_max().date()) if kind.bound_max() else last
        exchange = exchange_calendars.get_calendar(name, start=first, end=last)
    early = exchange.closes[exchange.early_closes].dt.tz_convert(NEW_YORK)
    return Calendar(name, tuple(exchange.sessions.date), {day.date(): close.time() for day, close in early.items()})


def exchanges(name: str) -> set[str]:
    """The plain calendars whose declared closures close a named one, without their aliases."""
    if name == FEDERAL_RESERVE:
        return {name}
    if name == BOND_MARKET:
        return {name, FEDERAL_RESERVE, "XNYS"}
    if _JOINT in name:
        return {each for part in name.split(_JOINT) for each in exchanges(part)}
    return {exchange_calendars.resolve_alias(name)}


@cache
def with_closures(name: str, closures: frozenset[tuple[str, date]]) -> Calendar:
    """Less the days on which one of its exchanges has been declared closed."""
    scheduled = calendar(name)
    closed = {day for exchange, day in closures if exchange in exchanges(name)}
    if not closed:
        return scheduled
    return Calendar(name, tuple(day for day in scheduled.sessions if day not in closed), scheduled.early_closes)


def now() -> datetime:
    return datetime.now(NEW_YORK)


def today() -> date:
    return now().date()


def iso_date(text: str) -> date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError("must be a date that exists, written as YYYY-MM-DD")
