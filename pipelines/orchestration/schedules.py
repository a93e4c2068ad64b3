"""The evening schedule.

It is written by hand: on a holiday Dagster's own partitioned schedule asks for the next session.
"""

from datetime import date
from typing import Any

import dagster as dg

from methodologies.calendars import NEW_YORK
from pipelines.index import Index
from pipelines.orchestration.partitions import cron_weekdays

# Two hours after the close, to give the closing files time to arrive.
_HOUR = 18


def after_the_close(index: Index, job: Any, simulation_end: date | None, *, running: bool) -> dg.ScheduleDefinition:
    def request(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        day = context.scheduled_execution_time.astimezone(NEW_YORK).date()
        if not index.calendar.is_business_day(day):
            return dg.SkipReason(f"{day} is not a business day of {index.calendar.name}.")
        if day < index.rules.base_date:
            return dg.SkipReason(f"{index.ticker} starts on {index.rules.base_date}.")
        if simulation_end and day > simulation_end:
            return dg.SkipReason(f"The simulated market ends on {simulation_end}.")
        return dg.RunRequest(run_key=day.isoformat(), partition_key=day.isoformat())

    return dg.ScheduleDefinition(
        name=f"{index.ticker}_after_the_close",
        job=job,
        cron_schedule=f"0 {_HOUR} * * {cron_weekdays(index)}",
        execution_timezone=NEW_YORK.key,
        execution_fn=request,
        default_status=dg.DefaultScheduleStatus.RUNNING if running else dg.DefaultScheduleStatus.STOPPED,
        description=f"Calculates {index.ticker} at {_HOUR}:00 New York time on business days, missed days included.",
    )
