"""The day of a chain whose rows name none: from the time in its title, or from its path."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from pathlib import PurePath
from zoneinfo import ZoneInfo

from methodologies.calendars.business_days import NEW_YORK, calendar
from warehouse.readers.refusal import Refusal
from warehouse.readers.values.dates import readings, stamp

_OPEN = time(9, 30)
_WESTERN_ZONES = {"C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}


def session_in_title(titles: Sequence[Sequence[str]], pattern: str, zone: str | None) -> tuple[date, str] | None:
    """The last session that had closed when the quotes were taken, and the text that says when that was."""
    for cell in (" ".join(cell.split()) for row in titles for cell in row):
        if not (found := re.search(pattern, cell, re.IGNORECASE)):
            continue
        written = found[1]
        if western := re.search(r" ([CMP])[SD]?T$", written):
            written, zone = written[: western.start()], _WESTERN_ZONES[western[1]]
        text, clock, own_zone = stamp(written)
        days = set(readings(text).values())
        if len(days) != 1:
            raise Refusal(f"the time in its title, {found[1]!r}, cannot be read. Give --date.")
        if clock is None:
            return days.pop(), found[1]
        moment = datetime.combine(days.pop(), clock, own_zone or ZoneInfo(zone or NEW_YORK.key)).astimezone(NEW_YORK)
        exchange, day = calendar("XNYS"), moment.date()
        if exchange.is_business_day(day) and _OPEN <= moment.time() < exchange.closing_time(day):
            raise Refusal(
                f"its quotes are of {moment:%H:%M} New York time on {day}, before the close. "
                f"To take them for closing quotes all the same, give --date {day}."
            )
        return (exchange.back(day, 0) if moment.time() >= _OPEN else exchange.before(day)), found[1]
    return None


def session_in_path(path: PurePath, expiries: set[date], last_trade: date | None) -> date | None:
    """A chain's file is often named after its expiry, so such a date counts only if a trade of that day confirms it."""
    found = set(_dates_in(path))
    days = sorted(found - expiries if len(expiries) == 1 else found) or [day for day in found if day == last_trade]
    if len(days) > 1:
        raise Refusal(f"its path says both {days[0]} and {days[1]}. Give --date.")
    if days and last_trade and last_trade > days[0]:
        raise Refusal(f"its path says {days[0]}, but it has a trade of {last_trade}. Give --date.")
    return days[0] if days else None


def _dates_in(path: PurePath) -> Iterator[date]:
    """In the nearest folders, as 2026/02/13 or 2026-02-13, and then in the name if it has just one."""
    folders = "/".join(path.parent.parts[-4:])
    in_folders = re.findall(r"(?<![^/=_ -])(\d{4})[-_/]?(\d\d)[-_/]?(\d\d)(?=(?:/[^/]*)?$)", folders)
    in_name = re.findall(r"(?<!\d)(\d{4})[-_]?(\d\d)[-_]?(\d\d)(?!\d)", path.name)
    for parts in (*in_folders, *(in_name if len(in_name) == 1 else ())):
        if (day := readings("-".join(parts)).get("ymd")) and 1970 <= day.year <= 2100:
            yield day
