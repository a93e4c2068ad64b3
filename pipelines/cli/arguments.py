"""Checking what was typed."""

from collections.abc import Callable
from datetime import datetime, time
from typing import TypeVar

from methodologies.calendars import NEW_YORK, iso_date
from methodologies.errors import UsageError

T = TypeVar("T")


def parsed(name: str, text: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise UsageError(f"{name}: {text!r} {error}.") from None


def moment(text: str) -> datetime:
    """A date alone means its end. A time without an offset is New York's."""
    try:
        found = (
            datetime.combine(iso_date(text), time.max)
            if len(text) <= len("YYYY-MM-DD")
            else datetime.fromisoformat(text)
        )
        if 1800 <= found.year <= 9000:
            return found if found.tzinfo else found.replace(tzinfo=NEW_YORK)
    except ValueError:
        pass
    raise ValueError("must be a date or a time, such as 2024-03-05, 2024-03-05T18:30 or 2024-03-05T23:30Z")
