"""Business days, from exchange-calendars."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from zoneinfo import ZoneInfo

import exchange_calendars

from methodologies.errors import suggestion

NEW_YORK = ZoneInfo("America/New_York")

# The library's default bounds move with today's date, which would change Dagster's partitions daily.
FIRST_DAY = date(1970, 1, 1)
LAST_DAY = date(2050, 12, 31)


@dataclass(frozen=True, slots=True)
class BusinessDay:
    """Day t with its neighbours, t-1 and t+1."""

    previous: date
    following: date
    date: date


@dataclass(frozen=True)
class Calendar:
    name: str
    sessions: tuple[date, ...]

    def is_business_day(self, day: date) -> bool:
        return self.between(day, day) == (day,)

    def between(self, first: date, last: date) -> tuple[date, ...]:
        """The business days from `first` to `last`, both included."""
        return self.sessions[bisect_left(self.sessions, first) : bisect_right(self.sessions, last)]

    def covers(self, day: date) -> bool:
        """Whether business days are known on both sides of `day`."""
        return self.sessions[0] < day < self.sessions[-1]

    def before(self, day: date) -> date:
        position = bisect_left(self.sessions, day)
        if position == 0:
            raise ValueError(f"{self.name} has no business day before {day}")
        return self.sessions[position - 1]

    def after(self, day: date) -> date:
        return self.sessions[bisect_right(self.sessions, day)]

    def days(self, first: date, last: date) -> list[BusinessDay]:
        return [BusinessDay(self.before(day), self.after(day), day) for day in self.between(first, last)]


def checked_calendar_name(name: str) -> str:
    known = exchange_calendars.get_calendar_names()
    if name not in known:
        raise ValueError(f"is not a calendar of exchange-calendars. {suggestion(name, known)}")
    return name


@cache
def calendar(name: str) -> Calendar:
    first, last = FIRST_DAY, LAST_DAY
    try:
        exchange = exchange_calendars.get_calendar(name, start=first, end=last)
    except ValueError:
        # Some exchanges' holidays are known for a shorter span only.
        kind = type(exchange_calendars.get_calendar(name))
        first = max(first, kind.bound_min().date()) if kind.bound_min() else first
        last = min(last, kind.bound_max().date()) if kind.bound_max() else last
        exchange = exchange_calendars.get_calendar(name, start=first, end=last)
    return Calendar(name, tuple(exchange.sessions.date))


def today() -> date:
    return datetime.now(NEW_YORK).date()


def iso_date(text: str) -> date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError("must be a date that exists, written as YYYY-MM-DD")
