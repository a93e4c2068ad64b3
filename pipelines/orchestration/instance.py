"""The home's Dagster instance, with a faster event log. All use of Dagster's private API is here.

The stock SQLite log builds a new SQLAlchemy engine for every write, which is most of a backfill's time.
This one writes the same files through connections that stay open.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy
import yaml
from dagster._core.instance.ref import InstanceRef
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._serdes import ConfigurableClassData
from filelock import FileLock

from pipelines.home import Home

_BUSY_SECONDS = 30


def open_instance(home: Home) -> dg.DagsterInstance:
    # Dagster cannot create its storage from two processes at once.
    with FileLock(home.locks / "dagster.lock"):
        return _instance(home)


def _instance(home: Home) -> dg.DagsterInstance:
    settings = yaml.safe_load((home.dagster / "dagster.yaml").read_bytes()) or {}
    if settings.keys() & {"storage", "event_log_storage"}:
        return dg.DagsterInstance.from_config(str(home.dagster))  # the user's own choice stands
    event_log = {
        "module": __name__,
        "class": OpenEventLog.__name__,
        "config": {"base_dir": str(home.dagster / "history" / "runs")},
    }
    return dg.DagsterInstance.from_ref(
        InstanceRef.from_dir(str(home.dagster), overrides={"event_log_storage": event_log})
    )


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._tables: set[str] = set()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: ConfigurableClassData | None, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: dg.EventLogEntry) -> None:
        super().store_event(event)
        # The UI follows a run by watching this file, and an open connection writes to its journal instead.
        Path(self.path_for_shard(event.run_id)).touch()

    def dispose(self) -> None:
        for engine in self._engines.values():
            engine.dispose()
        super().dispose()

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._db_lock:
            if shard not in self._engines:
                url = self.conn_string_for_shard(shard)
                self._engines[shard] = sqlalchemy.create_engine(url, connect_args={"timeout": _BUSY_SECONDS})
                sqlalchemy.event.listen(self._engines[shard], "connect", _sync_at_checkpoints)
                self._initdb(self._engines[shard])
            with self._engines[shard].begin() as connection:
                yield connection


def _sync_at_checkpoints(connection: Any, _: object) -> None:
    """A power cut may then lose the last events, but cannot damage the log. The warehouse has the results."""
    connection.execute("PRAGMA synchronous = NORMAL")
