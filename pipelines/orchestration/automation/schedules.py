"""The evening schedule.

It is written by hand: it asks for what the inputs allow, where Dagster's own would ask for a fixed day.
"""

import os
from typing import Any

import dagster as dg

from methodologies.calendars.business_days import NEW_YORK
from methodologies.errors import RollbookError
from pipelines.home.index import Index
from pipelines.operations.status import status_of
from pipelines.stages.outcome import dry_run

SCHEDULE_VARIABLE = "ROLLBOOK_SCHEDULE"

# From two hours after the close, and again each hour for late files. Weekends catch up on Friday.
_EVERY_EVENING = "0 18-23 * * *"


def after_the_close(index: Index, job: Any, *, running: bool) -> dg.ScheduleDefinition:
    home, ticker = index.home, index.ticker

    def request(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """The last day is enough: its run does all that is missing or out of date before it."""
        try:
            index = Index.named(home, ticker)
        except RollbookError as error:
            return dg.SkipReason(str(error))
        status = status_of(index)
        if status.state in ("not started", "running", "up to date", "ended"):
            return dg.SkipReason(status.message)
        days = list(dry_run(index).days)
        if status.state in ("failed", "out of date") and status.last_published:
            days = days or [status.last_published]
        today = context.scheduled_execution_time.astimezone(NEW_YORK).date()
        due = [day for day in days if day <= today]
        return dg.RunRequest(partition_key=due[-1].isoformat()) if due else dg.SkipReason(status.message)

    return dg.ScheduleDefinition(
        name=f"{ticker}_after_the_close",
        job=job,
        cron_schedule=os.environ.get(SCHEDULE_VARIABLE) or _EVERY_EVENING,
        execution_timezone=NEW_YORK.key,
        execution_fn=request,
        default_status=dg.DefaultScheduleStatus.RUNNING if running else dg.DefaultScheduleStatus.STOPPED,
        description=f"Brings {ticker} as far as its inputs reach. With nothing to do, it says what it waits for.",
    )
