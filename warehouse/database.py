"""Opening the warehouse. DuckDB allows one writing process or several readers, so every use is brief."""

import re
import shutil
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from uuid import uuid4

import duckdb
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection
from filelock import FileLock

from methodologies.errors import DataError
from warehouse import migrations
from warehouse.contracts import validated
from warehouse.locks import Busy, wait_for
from warehouse.tables.model import Row, Table, arrow_of, arrow_rows

__all__ = [
    "Connection",
    "MemoryWarehouse",
    "Warehouse",
    "append",
    "insert",
    "query",
    "query_arrow",
    "release",
    "scratch_database",
    "sealed_database",
]

Parameters = Sequence[object] | Mapping[str, object]

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    # Without this a table name that is missing could be answered by a Python variable.
    "python_enable_replacements": False,
}

_ONE_AT_A_TIME = threading.RLock()
_SCRATCH_MEMORY = "1GB"


class Warehouse:
    """The warehouse file, created or migrated on first use."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.exists():
            self._create()
        with self.reading() as connection:
            is_current = migrations.stored_version(connection, str(path)) == migrations.format_version()
        if not is_current:
            with self.writing() as connection:
                migrations.migrate(connection, str(path))

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._open(self.path, read_only=True) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. Closing without a commit discards it."""
        with self._open(self.path, read_only=False) as connection:
            connection.begin()
            yield connection
            connection.commit()

    def copy_to(self, target: Path) -> None:
        """One file with all that is committed. Writers wait only while the bytes are copied."""
        journal, copied_journal = (path.with_name(f"{path.name}.wal") for path in (self.path, target))
        with self.reading():
            if has_journal := journal.exists():
                shutil.copyfile(journal, copied_journal)
            # Last, because closing a file gives up this process's lock on it.
            shutil.copyfile(self.path, target)
        if has_journal:
            with self._open(target, read_only=False) as connection:
                connection.execute("CHECKPOINT")

    def _create(self) -> None:
        """Built aside and renamed, so that nobody finds a warehouse without its tables."""
        with FileLock(self.path.with_suffix(".lock")), tempfile.TemporaryDirectory(dir=self.path.parent) as folder:
            if not self.path.exists():
                draft = Path(folder) / self.path.name
                with self._open(draft, read_only=False) as connection:
                    migrations.create(connection)
                draft.rename(self.path)

    @staticmethod
    @contextmanager
    def _open(path: Path, *, read_only: bool) -> Iterator[Connection]:
        try:
            with _ONE_AT_A_TIME:
                engine = _engine()
                wait_for(f"the warehouse {path}", lambda: _attach(engine, path, read_only))
                try:
                    with engine.cursor() as connection:
                        yield _prepared(connection).execute("USE warehouse")
                finally:
                    engine.execute("DETACH warehouse")
        except (duckdb.IOException, duckdb.TransactionException, duckdb.OutOfMemoryException) as error:
            raise DataError(f"Cannot use the warehouse {path}: {error}") from None


class MemoryWarehouse(Warehouse):
    """The same tables and views, with no file."""

    def __init__(self) -> None:
        self._database = duckdb.connect(config={**_CONFIG, "temp_directory": _spill_folder()})
        migrations.create(self._database)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._database.cursor() as connection:
            yield _prepared(connection)

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self.reading() as connection:
            yield connection.begin()
            connection.commit()


def _spill_folder() -> str:
    """DuckDB makes and removes it."""
    return str(Path(tempfile.gettempdir()) / f"rollbook-{uuid4().hex}")


@cache
def _engine() -> Connection:
    """One for the process: attaching a file takes a fraction of the time that starting DuckDB does."""
    return duckdb.connect(config={**_CONFIG, "temp_directory": _spill_folder()})


def _attach(engine: Connection, path: Path, read_only: bool) -> None:
    literal = "'" + str(path).replace("'", "''") + "'"  # ATTACH takes no parameters
    # A file made by DuckDB 2 must be readable by 1.5. It keeps the version that it was made with.
    options = "READ_ONLY" if read_only else "READ_WRITE" if path.exists() else "STORAGE_VERSION 'v1.5.0'"
    try:
        engine.execute(f"ATTACH {literal} AS warehouse (TYPE duckdb, {options})")
    except duckdb.IOException as error:
        if holder := re.search(r"(?:lock is held in|already open in)\s+(.*?\(PID \d+\))", str(error)):
            raise Busy(holder[1]) from None
        if "Could not set lock" in str(error):
            raise Busy("another process") from None
        raise


def _prepared(connection: Connection) -> Connection:
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


@contextmanager
def scratch_database(folder: Path) -> Iterator[Connection]:
    """For work outside the warehouse's lock. Beyond its memory it spills into `folder`."""
    config = {**_CONFIG, "temp_directory": str(folder / "spill"), "memory_limit": _SCRATCH_MEMORY}
    with duckdb.connect(config=config) as connection:
        yield _prepared(connection)


@contextmanager
def sealed_database(path: Path) -> Iterator[Connection]:
    """For a user's own SQL on a copy of the warehouse: it can write nothing, and reach no other file."""
    with duckdb.connect(path, read_only=True, config=dict(_CONFIG)) as connection:
        connection.execute("SET TimeZone = 'America/New_York'; SET enable_progress_bar = false")
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        yield connection


def query(connection: Connection, sql: str, parameters: Parameters = ()) -> list[Row]:
    return arrow_rows(query_arrow(connection, sql, parameters))


def query_arrow(connection: Connection, sql: str, parameters: Parameters = ()) -> pa.Table:
    return connection.sql(sql, params=parameters or None).to_arrow_table()


def append(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    insert(connection, table.name, validated(table, table.frame(rows)))


def insert(connection: Connection, name: str, frame: pd.DataFrame) -> None:
    connection.register("incoming", arrow_of(frame))
    connection.execute(f"INSERT INTO {name} BY NAME SELECT * FROM incoming")
    connection.unregister("incoming")


def release() -> str:
    return version("rollbook")
