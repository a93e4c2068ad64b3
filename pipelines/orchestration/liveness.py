"""Noticing a run whose process has died. Dagster would show it as started for ever, and queue others behind it."""

import atexit
import time
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from pipelines.home import Home

UNDER_WAY = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]

# A run takes its lock in its first step.
_SECONDS_TO_START = 600

_held: dict[str, FileLock] = {}


def claim(home: Home, run_id: str) -> None:
    """Holds a lock for the run until `let_go` or this process's end. The system frees it if the process dies."""
    if run_id not in _held:
        _held[run_id] = FileLock(_lock_path(home, run_id), thread_local=False)
        _held[run_id].acquire()
        atexit.register(let_go, run_id)


def let_go(run_id: str) -> None:
    if lock := _held.pop(run_id, None):
        Path(lock.lock_file).unlink(missing_ok=True)
        lock.release()


def fail_dead_runs(instance: dg.DagsterInstance, home: Home) -> list[str]:
    failed = []
    for record in instance.get_run_records(dg.RunsFilter(statuses=UNDER_WAY)):
        run_id = record.dagster_run.run_id
        path = _lock_path(home, run_id)
        is_dead = (
            _is_free(path) if path.exists() else time.time() - record.update_timestamp.timestamp() > _SECONDS_TO_START
        )
        # It may have ended in the meantime.
        if is_dead and (run := instance.get_run_by_id(run_id)) and not run.is_finished:
            instance.report_run_failed(run, "Its process has died. The warehouse is whole, and the next run goes on.")
            path.unlink(missing_ok=True)
            failed.append(run_id)
    return failed


def _is_free(path: Path) -> bool:
    try:
        with FileLock(path, blocking=False):
            return True
    except Timeout:
        return False


def _lock_path(home: Home, run_id: str) -> Path:
    return home.locks / f"run-{run_id}.lock"
