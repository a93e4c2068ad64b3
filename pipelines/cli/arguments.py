"""Checking what was typed."""

from datetime import datetime, time

from methodologies.calendars.business_days import NEW_YORK, iso_date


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
