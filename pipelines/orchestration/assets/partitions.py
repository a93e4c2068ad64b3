"""An index's business days as Dagster partitions."""

from datetime import date, time
from functools import cache

import dagster as dg

from methodologies.calendars.business_days import NEW_YORK, Calendar
from methodologies.calendars.windows import instant
from pipelines.home.index import Index


def business_days(index: Index, last_day: date | None) -> dg.TimeWindowPartitionsDefinition:
    """From the base date to `last_day`, or to today."""
    return _partitions(index.calendar, index.rules.base_date, last_day)


@cache
def _partitions(calendar: Calendar, base_date: date, last_day: date | None) -> dg.TimeWindowPartitionsDefinition:
    sessions = set(calendar.between(base_date, date.max))
    weekdays = {day.weekday() for day in sessions}
    every_day = map(date.fromordinal, range(base_date.toordinal(), calendar.sessions[-1].toordinal()))
    holidays = [day for day in every_day if day.weekday() in weekdays and day not in sessions]
    return dg.TimeWindowPartitionsDefinition(
        cron_schedule=f"0 0 * * {_cron_weekdays(weekdays)}",
        start=instant(base_date, time.min),
        end=instant(calendar.after(max(last_day, base_date)), time.min) if last_day else None,
        # Today's partition exists from midnight, so that the evening run can fill it.
        end_offset=0 if last_day else 1,
        exclusions=[instant(day, time.min) for day in holidays],
        timezone=NEW_YORK.key,
        fmt="%Y-%m-%d",
    )


def _cron_weekdays(weekdays: set[int]) -> str:
    numbers = sorted((weekday + 1) % 7 for weekday in weekdays)
    return "1-5" if numbers == [1, 2, 3, 4, 5] else ",".join(map(str, numbers))
