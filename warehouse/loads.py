"""Appending a file's rows to the warehouse with their provenance."""

import json
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from methodologies.errors import UsageError
from warehouse.database import Connection, Warehouse, append, query, release
from warehouse.inventory import is_simulated, newest_load
from warehouse.ledger import read_ledger
from warehouse.readers.files import Refusal, sha256
from warehouse.readers.staging import StagedFile, stage_file
from warehouse.tables.ledger import COVERAGE, LOADS
from warehouse.tables.model import Row, quoted


@dataclass(frozen=True)
class Loaded:
    load_id: int
    table: str
    coverage: list[Row]
    # Rows that give a stored key another value.
    corrections: int
    notes: list[str]


@dataclass(frozen=True)
class AlreadyLoaded:
    load_id: int


def load_file(
    warehouse: Warehouse,
    path: Path,
    options: Mapping[str, str],
    *,
    simulated: bool = False,
    kept_as: Path | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Loaded | AlreadyLoaded:
    """Store all of the file or none of it. `kept_as` is where it will lie afterwards. Raises Refusal."""
    try:
        before, digest = _signature(path), sha256(path)
        with warehouse.reading() as connection:
            _check_kind_of_home(connection, simulated)
            if earlier := _earlier_load(connection, digest, options):
                return earlier
        with tempfile.TemporaryDirectory(prefix="rollbook-") as folder:
            staged = stage_file(path, options, Path(folder), on_progress)
            if _signature(path) != before:
                raise Refusal("it changed while it was being read. Load it again once it is fully written.")
            with warehouse.writing() as connection:
                # Another process may have got there first.
                _check_kind_of_home(connection, simulated)
                return _earlier_load(connection, digest, options) or _store(connection, kept_as or path, digest, staged)
    except OSError as error:
        raise Refusal(f"it cannot be read: {error.strerror or error}.") from None
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise Refusal(f"it cannot be read: {error}") from None


def _check_kind_of_home(connection: Connection, simulated: bool) -> None:
    if is_simulated(connection) and not simulated:
        raise UsageError("This home holds the demo's simulated market. Load your files into another: --home DIR.")


def _signature(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _earlier_load(connection: Connection, digest: str, options: Mapping[str, str]) -> AlreadyLoaded | None:
    sql = f"SELECT * FROM loads WHERE sha256 = ? AND {read_ledger(connection).visible} ORDER BY load_id"
    for load in query(connection, sql, [digest]):
        if json.loads(load["options"]).items() <= options.items():
            return AlreadyLoaded(load["load_id"])
    return None


def _store(connection: Connection, path: Path, digest: str, staged: StagedFile) -> Loaded:
    load_id, table = newest_load(connection) + 1, staged.table
    corrections, overridden = _corrections(connection, staged)
    notes = [f"rows that stay behind an override until that is withdrawn: {overridden:,}"] * bool(overridden)
    connection.execute(
        f"INSERT INTO {table.stored.name} BY NAME "
        "SELECT *, $load_id AS load_id FROM read_parquet($file, hive_partitioning = false)",
        {"load_id": load_id, "file": str(staged.parquet)},
    )
    load = {
        "load_id": load_id,
        "path": os.fsencode(path.resolve()).decode(errors="backslashreplace"),
        "sha256": digest,
        "layout": table.name,
        "options": json.dumps(dict(staged.supplied), sort_keys=True),
        "rows": sum(symbol["rows"] for symbol in staged.coverage),
        "loaded_at": datetime.now(UTC),
        "release": release(),
    }
    append(connection, LOADS, [load])
    append(connection, COVERAGE, [{**row, "load_id": load_id, "raw_table": table.name} for row in staged.coverage])
    return Loaded(load_id, table.name, staged.coverage, corrections, staged.notes + notes)


def _corrections(connection: Connection, staged: StagedFile) -> tuple[int, int]:
    """How many rows change a stored value, and how many would but for an override."""
    table = staged.table
    overlap = {
        "symbols": [symbol["symbol"] for symbol in staged.coverage],
        "first": min(symbol["first_date"] for symbol in staged.coverage),
        "last": max(symbol["last_date"] for symbol in staged.coverage),
    }
    same_row = " AND ".join(f"new.{each.sql} IS NOT DISTINCT FROM old.{each.sql}" for each in table.columns)
    sql = f"""
        WITH stored AS MATERIALIZED (
            SELECT * FROM {table.name}
            WHERE date BETWEEN $first AND $last AND list_contains($symbols, {table.symbol_column})
        )
        SELECT count(*) FILTER (NOT is_overridden) AS corrections, count(*) FILTER (is_overridden) AS overridden
        FROM (
            SELECT * FROM read_parquet($file, hive_partitioning = false) JOIN (
                SELECT DISTINCT {quoted(table.key)}, {read_ledger(connection).is_override} AS is_overridden FROM stored
            ) USING ({quoted(table.key)})
        ) AS new
        ANTI JOIN stored AS old ON {same_row}
    """
    (counts,) = query(connection, sql, {**overlap, "file": str(staged.parquet)})
    return counts["corrections"], counts["overridden"]
