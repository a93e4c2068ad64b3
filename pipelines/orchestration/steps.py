"""Running a stage inside a Dagster step, and telling Dagster what the warehouse now holds."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any

import dagster as dg

from methodologies.errors import RollbookError
from pipelines.home import Home
from pipelines.index import Index, in_order, reach
from pipelines.orchestration import metadata
from pipelines.orchestration.metadata import CHECK_NAME, DATA_VERSION, DATA_VERSION_TAGS, Metadata
from pipelines.records import day_records, marks_records
from pipelines.stages.advance import Outcome, Stage, advance
from warehouse.contracts import ContractError
from warehouse.tables.model import Table
from warehouse.tables.published import PUBLISHED_LEVELS, PUBLISHED_TABLES
from warehouse.tables.results import LEVELS, MARKS, ROLLS

STAGE_ASSETS: Mapping[Stage, tuple[str, ...]] = {
    "marks": ("marks",),
    "levels": ("rolls", "levels"),
    "published": ("published",),
}
TABLES: Mapping[str, Table] = {"marks": MARKS, "rolls": ROLLS, "levels": LEVELS, "published": PUBLISHED_LEVELS}


def asset_key(index: Index, name: str) -> dg.AssetKey:
    return dg.AssetKey([index.ticker, name])


def run_stage(context: dg.AssetExecutionContext, home: Home, ticker: str, stage: Stage) -> Iterator[Any]:
    try:
        # Read anew: the file may have changed since the code location was loaded.
        index = Index.named(home, ticker)
        yield from _materialise(context, index, stage)
    except RollbookError as error:
        if isinstance(error, ContractError):
            check = dg.AssetCheckKey(dg.AssetKey([ticker, _asset_of(error.table)]), CHECK_NAME)
            if check in context.selected_asset_check_keys:
                yield dg.AssetCheckResult(passed=False, asset_key=check.asset_key, description=str(error))
        raise dg.Failure(str(error), allow_retries=False) from None


def _materialise(context: dg.AssetExecutionContext, index: Index, stage: Stage) -> Iterator[Any]:
    days = _days(context, index)
    # Beyond the inputs there are no marks to show as done, so find the stop here.
    beyond_inputs = stage == "marks" and days[-1] > reach(index.loaded_spans())
    outcome = advance(index, "levels" if beyond_inputs else stage, days[-1])

    # The indices that it is built on may have had to catch up first.
    for source in in_order(index.upstream.values()):
        for each in STAGE_ASSETS:
            yield from _reports(source, each, _written(source, outcome.upstream[source.ticker], each))

    if outcome.stopped:
        # A ranged step succeeds or fails whole, so the days before the stop are reported one by one.
        stages = list(STAGE_ASSETS)
        for each in stages:
            due = {*_written(index, outcome, each), *(days if stages.index(each) >= stages.index(stage) else ())}
            yield from _reports(index, each, [day for day in due if day < outcome.stopped.day])
        raise dg.Failure(str(outcome.stopped), allow_retries=False)

    # Earlier days that were missing, later ones that were out of date, and stages that the run left out.
    for each in outcome.updates:
        yield from _reports(index, each, set(_written(index, outcome, each)) - set(days if each == stage else ()))

    for name, by_day in _metadata(index, stage, days).items():
        key = asset_key(index, name)
        for day, entries in by_day.items():
            context.add_asset_metadata(entries, asset_key=key, partition_key=day.isoformat())
        yield dg.MaterializeResult(asset_key=key, data_version=DATA_VERSION)
        if dg.AssetCheckKey(key, CHECK_NAME) in context.selected_asset_check_keys:
            # The stage and the reading back above both raise if a frame breaks its contract.
            yield dg.AssetCheckResult(passed=True, asset_key=key, metadata={"days": f"{days[0]} to {days[-1]}"})


def _days(context: dg.AssetExecutionContext, index: Index) -> list[date]:
    if not (context.has_partition_key or context.has_partition_key_range):
        raise dg.Failure(f"Choose the days to calculate {index.ticker} for.", allow_retries=False)
    days = [date.fromisoformat(key) for key in context.partition_keys]
    if not days or tuple(days) != index.calendar.between(max(days[0], index.rules.base_date), days[-1]):
        raise dg.Failure(
            f"These are not business days of {index.ticker} as it is now defined. Reload the definitions.",
            allow_retries=False,
        )
    return days


def _written(index: Index, outcome: Outcome, stage: Stage) -> tuple[date, ...]:
    update = outcome.updates[stage]
    if not (update.changed_from and update.last_date):
        return ()
    return index.calendar.between(max(update.changed_from, index.rules.base_date), update.last_date)


def _reports(index: Index, stage: Stage, days: Collection[date]) -> Iterator[dg.AssetMaterialization]:
    for name, by_day in _metadata(index, stage, days).items():
        for day, entries in by_day.items():
            yield dg.AssetMaterialization(
                asset_key(index, name), partition=day.isoformat(), metadata=entries, tags=DATA_VERSION_TAGS
            )


def _metadata(index: Index, stage: Stage, days: Collection[date]) -> dict[str, dict[date, Metadata]]:
    """For each of the stage's assets, the metadata of those of `days` that have rows."""
    if not days:
        return {}
    first, last, wanted = min(days), max(days), set(days)
    if stage == "marks":
        marks = marks_records(index, first, last)
        return {"marks": {day: metadata.marks_metadata(record) for day, record in marks.items() if day in wanted}}
    records = [record for day, record in day_records(index, first, last).items() if day in wanted]
    if stage == "published":
        return {"published": {record.date: metadata.published_metadata(index, record) for record in records}}
    return {
        "rolls": {record.date: metadata.rolls_metadata(record) for record in records},
        "levels": {record.date: metadata.levels_metadata(index, record) for record in records},
    }


def _asset_of(table: Table) -> str:
    if table in PUBLISHED_TABLES:
        return "published"
    return table.name if table.name in TABLES else "levels"
