"""An index's business days as Dagster partitions."""

from datetime import date, time

import dagster as dg

from methodologies.calendars import NEW_YORK
from methodologies.windows import instant
from pipelines.index import Index


def business_days(index: Index, last_day: date | None) -> dg.TimeWindowPartitionsDefinition:
    """From the base date to `last_day`, or to today."""
    calendar, base_date = index.calendar, index.rules.base_date
    sessions = set(calendar.between(base_date, date.max))
    weekdays = {day.weekday() for day in sessions}
    every_day = map(date.fromordinal, range(base_date.toordinal(), calendar.sessions[-1].toordinal()))
    holidays = [day for day in every_day if day.weekday() in weekdays and day not in sessions]
    return dg.TimeWindowPartitionsDefinition(
        cron_schedule=f"0 0 * * {_cron_weekdays(index)}",
        start=instant(base_date, time.min),
        end=instant(calendar.after(max(last_day, base_date)), time.min) if last_day else None,
        # Today's partition exists from midnight, so that the evening run can fill it.
        end_offset=0 if last_day else 1,
        exclusions=[instant(day, time.min) for day in holidays],
        timezone=NEW_YORK.key,
        fmt="%Y-%m-%d",
    )


def _cron_weekdays(index: Index) -> str:
    numbers = sorted({day.isoweekday() % 7 for day in index.calendar.between(index.rules.base_date, date.max)})
    return "1-5" if numbers == [1, 2, 3, 4, 5] else ",".join(map(str, numbers))
