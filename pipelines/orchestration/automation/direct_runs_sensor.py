"""Showing in Dagster the days that were calculated without it."""

import time
from collections.abc import Iterator

import dagster as dg

from pipelines.home.folder import Home
from pipelines.home.index import Index
from pipelines.orchestration.assets.materialisations import (
    STAGE_ASSETS,
    days_between,
    note_shown,
    reports,
    shown_versions,
)
from pipelines.orchestration.runtime.batching import flush_events
from pipelines.orchestration.runtime.instance import open_instance
from pipelines.orchestration.runtime.liveness import UNDER_WAY, claim
from pipelines.stages.planning import Stage
from warehouse.results import versions

_DAYS_AT_A_TIME = 250
_SECONDS_BEFORE_A_RETRY = 600


def show_direct_runs(home: Home) -> dg.SensorDefinition:
    @dg.op
    def report_days(context: dg.OpExecutionContext) -> None:
        claim(home, context.run.run_id)
        context.log.info(f"Reported {mirror(home):,} asset days.")

    @dg.job(description="Reports the days that `run --direct` calculated as materialised. It calculates nothing.")
    def report_direct_days() -> None:
        report_days()

    @dg.sensor(
        name="show_direct_runs",
        job=report_direct_days,
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=15,
    )
    def watch(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts `report_direct_days` when the warehouse has days that Dagster lacks."""
        if context.instance.get_runs_count(dg.RunsFilter(statuses=[*UNDER_WAY, dg.DagsterRunStatus.QUEUED])):
            return dg.SkipReason("A run is under way, and will report its own days.")
        if not any(_unshown(home)):
            return dg.SkipReason("Dagster shows every day.")
        for last in context.instance.get_run_records(dg.RunsFilter(job_name=report_direct_days.name), limit=1):
            if last.dagster_run.is_failure and time.time() - (last.end_time or 0) < _SECONDS_BEFORE_A_RETRY:
                return dg.SkipReason("The last report failed. It is tried again later.")
        return dg.RunRequest()

    return watch


def mirror(home: Home) -> int:
    """Gives the number of asset days reported."""
    count = 0
    with open_instance(home) as instance:
        for index, stage, shown in _unshown(home):
            with home.warehouse.reading() as connection:
                newest = versions.newest_version(connection, index.ticker, stage)
                first = versions.first_replaced(connection, index.ticker, stage, shown)
            days = days_between(index, first, newest.last_date if newest else None)
            for start in range(0, len(days), _DAYS_AT_A_TIME):
                for event in reports(index, stage, days[start : start + _DAYS_AT_A_TIME]):
                    instance.report_runless_asset_event(event)
                    count += 1
            flush_events(instance)
            note_shown(home, index.ticker, stage, shown, newest.version if newest else shown)
    return count


def _unshown(home: Home) -> Iterator[tuple[Index, Stage, int]]:
    """With the version that Dagster does show."""
    with home.warehouse.reading() as connection:
        newest = versions.newest_numbers(connection)
    shown = shown_versions(home)
    behind = {key for key, number in newest.items() if number > shown.get(key, 0)}
    for ticker, definition in home.catalog().definitions.items() if behind else ():
        for stage in STAGE_ASSETS:
            if (ticker, stage) in behind:
                yield Index(home, definition), stage, shown.get((ticker, stage), 0)
