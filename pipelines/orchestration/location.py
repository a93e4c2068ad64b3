"""A home's assets, jobs and schedules."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import dagster as dg

from methodologies.errors import DefinitionError
from pipelines.home import Home
from pipelines.index import Index
from pipelines.orchestration.index_assets import index_assets
from pipelines.orchestration.metadata import code_block
from pipelines.orchestration.raw_assets import loads_sensor, raw_assets, raw_key
from pipelines.orchestration.schedules import after_the_close
from pipelines.outlook import absent_inputs
from warehouse import inventory


def build_definitions(home: Home) -> dg.Definitions:
    catalog, simulation_end = home.catalog(), _simulation_end(home)
    assets: list[dg.AssetsDefinition | dg.AssetSpec] = [raw_assets(home), *_wrong_definitions(catalog.broken)]
    jobs, schedules = [], []
    for ticker, definition in sorted(catalog.definitions.items()):
        index = Index(home, definition)
        assets += index_assets(index, simulation_end)
        jobs.append(_job(index))
        # A shipped index that the home has no data for would fail every evening.
        is_in_use = not simulation_end and (ticker in catalog.own or not absent_inputs(index))
        schedules.append(after_the_close(index, jobs[-1], simulation_end, running=is_in_use))
    # Steps are short and follow one another, so a process for each would cost more than the work.
    return dg.Definitions(
        assets=assets, jobs=jobs, schedules=schedules, sensors=[loads_sensor(home)], executor=dg.in_process_executor
    )


def build_job(index: Index, loggers: Mapping[str, dg.LoggerDefinition]) -> dg.JobDefinition:
    """One index's job, without the cost of defining the others."""
    simulation_end = _simulation_end(index.home)
    assets = [asset for each in (index, *index.upstream.values()) for asset in index_assets(each, simulation_end)]
    job = _job(index)
    definitions = dg.Definitions(assets=[raw_assets(index.home), *assets], jobs=[job], loggers=loggers)
    return definitions.resolve_job_def(job.name)


def _job(index: Index) -> Any:
    """One job cannot mix start dates, so each index has its own. Dagster does not export the type."""
    raw = dg.AssetSelection.assets(*{raw_key(feed.table) for feed in index.feeds})
    return dg.define_asset_job(
        f"calculate_{index.ticker}",
        raw | dg.AssetSelection.groups(index.ticker),
        description=f"Calculates and publishes {index.ticker}.",
    )


def _simulation_end(home: Home) -> date | None:
    with home.warehouse.reading() as connection:
        return inventory.last_loaded_day(connection) if inventory.is_simulated(connection) else None


def _wrong_definitions(broken: Mapping[str, DefinitionError]) -> list[dg.AssetSpec]:
    """A wrong definition shows in the graph with its fault, instead of failing the whole location."""
    faults: dict[str, list[str]] = {}
    for name, error in broken.items():
        faults.setdefault(re.sub(r"[^A-Z0-9]", "_", name) or "_", []).append(str(error))
    return [
        dg.AssetSpec(
            ["wrong_definitions", name],
            group_name="wrong_definitions",
            description="Mend this file, then reload the definitions.\n\n" + code_block("\n".join(errors)),
        )
        for name, errors in faults.items()
    ]
