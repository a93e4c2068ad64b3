"""Clock times and TWAP windows, all in New York time."""

import re
from datetime import date, datetime, time, timedelta
from typing import Annotated, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from methodologies.calendars.business_days import NEW_YORK, BusinessDay
from methodologies.errors import suggestion
from methodologies.keys import Keys


def _clock(value: object) -> object:
    if isinstance(value, time) or re.fullmatch(r"([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?", str(value)):
        return value
    raise ValueError("must be a New York time, written as HH:MM or HH:MM:SS")


def clock(text: str) -> time:
    return time.fromisoformat(str(_clock(text)))


def checked_time_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"is not a time zone. {suggestion(name, available_timezones())}") from None


Clock = Annotated[time, BeforeValidator(_clock)]
TimeZone = Annotated[str, AfterValidator(checked_time_zone)]


class Window(Keys):
    """From `start` up to `end`, in intervals of `seconds`. An option's quotes count from `lookback` on."""

    start: Clock
    end: Clock
    seconds: int = Field(gt=0)
    lookback: Clock | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.start >= self.end or _seconds(self.start, self.end) % self.seconds:
            raise ValueError("must run from start to a later end, in a whole number of intervals")
        if self.lookback and self.lookback > self.start:
            raise ValueError("must not have its lookback after its start")
        return self

    @property
    def intervals(self) -> int:
        return _seconds(self.start, self.end) // self.seconds

    def interval_ends(self) -> list[time]:
        return [later(self.start, self.seconds * number) for number in range(1, self.intervals + 1)]

    def __str__(self) -> str:
        lookback = f", looking back to {self.lookback}" if self.lookback else ""
        return f"{self.start} to {self.end} in {self.seconds} s intervals{lookback}"


class SessionWindows(Keys):
    regular: Window
    early_close: Window

    def on(self, day: BusinessDay) -> Window:
        return self.early_close if day.calendar.closes_early(day.date) else self.regular


def instant(day: date, at: time) -> datetime:
    return datetime.combine(day, at, NEW_YORK)


def later(at: time, seconds: int) -> time:
    return (instant(date(2000, 1, 3), at) + timedelta(seconds=seconds)).time()


def _seconds(start: time, end: time) -> int:
    return int((instant(date(2000, 1, 3), end) - instant(date(2000, 1, 3), start)).total_seconds())
