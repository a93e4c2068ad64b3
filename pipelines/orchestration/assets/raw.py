"""The raw tables as assets.

`rollbook load` fills them, file by file and on any calendar, so they have no partitions. Materialising
one records in Dagster what it holds, and a sensor does the same after each load.
"""

from collections.abc import Iterator

import dagster as dg

from pipelines.home.folder import Home
from pipelines.orchestration.assets.metadata import (
    CHECK_NAME,
    DATA_VERSION,
    DATA_VERSION_TAGS,
    Metadata,
    table_metadata,
)
from warehouse.ledger import inventory
from warehouse.tables.contracts import ContractError, validated
from warehouse.tables.raw import RAW_TABLES, RawTable

_RECHECKED_ROWS = 100_000
_FILES_SHOWN = 10


def raw_key(table: str) -> dg.AssetKey:
    return dg.AssetKey(["raw", table])


def raw_assets(home: Home) -> dg.AssetsDefinition:
    simulated = "Simulated. " if home.is_simulated() else ""
    check = (
        "The table's Pandera contract. Every row passed it when loaded; "
        f"this tests up to {_RECHECKED_ROWS:,} stored rows of the newest load again."
    )

    @dg.multi_asset(
        name="raw",
        specs=[
            dg.AssetSpec(
                raw_key(name),
                description=f"{simulated}{table.meaning} Filled by `rollbook load`.",
                group_name="raw",
                kinds={"duckdb"},
                metadata=table_metadata(table),
                skippable=True,
            )
            for name, table in RAW_TABLES.items()
        ],
        check_specs=[dg.AssetCheckSpec(CHECK_NAME, asset=raw_key(name), description=check) for name in RAW_TABLES],
        can_subset=True,
    )
    def raw(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        for name, table in RAW_TABLES.items():
            if raw_key(name) in context.selected_asset_keys:
                _, metadata = _contents(home, table)
                yield dg.MaterializeResult(asset_key=raw_key(name), metadata=metadata, data_version=DATA_VERSION)
            if dg.AssetCheckKey(raw_key(name), CHECK_NAME) in context.selected_asset_check_keys:
                yield _recheck(home, table)

    return raw


def loads_sensor(home: Home) -> dg.SensorDefinition:
    @dg.sensor(default_status=dg.DefaultSensorStatus.RUNNING, minimum_interval_seconds=30)
    def record_loads(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Shows new loads on the raw assets. It starts no run."""
        recorded = int(context.cursor or 0)
        with home.warehouse.reading() as connection:
            newest = inventory.newest_load(connection)
        if newest == recorded:
            return dg.SensorResult(skip_reason="Nothing new has been loaded.")
        events: list[dg.AssetMaterialization | dg.AssetObservation | dg.AssetCheckEvaluation] = []
        for name, table in RAW_TABLES.items():
            newest_load, metadata = _contents(home, table)
            # The first time also records the empty tables, or the UI would warn of them before a backfill.
            if newest_load > recorded or not recorded:
                events.append(dg.AssetMaterialization(raw_key(name), metadata=metadata, tags=DATA_VERSION_TAGS))
        return dg.SensorResult(asset_events=events, cursor=str(newest))

    return record_loads


def _contents(home: Home, table: RawTable) -> tuple[int, Metadata]:
    """The table's newest load, and a summary of all."""
    with home.warehouse.reading() as connection:
        parts = inventory.table_loads(connection, table)
    files = list({part["load_id"]: part["path"] for part in parts}.values())
    metadata: Metadata = {"rows_loaded": sum(part["rows"] for part in parts), "files": len(files)}
    if parts:
        metadata |= {
            "symbols": ", ".join(sorted({part["symbol"] for part in parts})),
            "first_date": str(min(part["first_date"] for part in parts)),
            "last_date": str(max(part["last_date"] for part in parts)),
            "newest_files": ", ".join(files[-_FILES_SHOWN:]),
        }
    return parts[-1]["load_id"] if parts else 0, metadata


def _recheck(home: Home, table: RawTable) -> dg.AssetCheckResult:
    with home.warehouse.reading() as connection:
        frame = inventory.newest_rows(connection, table, _RECHECKED_ROWS)
    try:
        validated(table, frame)
    except ContractError as error:
        return dg.AssetCheckResult(passed=False, asset_key=raw_key(table.name), description=str(error))
    return dg.AssetCheckResult(passed=True, asset_key=raw_key(table.name), metadata={"rows": len(frame)})
