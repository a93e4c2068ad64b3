"""Noticing a run whose process has died. Dagster would show it as started for ever, and queue others behind it."""

import atexit
import time
from collections.abc import Callable
from pathlib import Path

import dagster as dg

from pipelines.home.folder import Home
from warehouse.storage.locks import FOR_EVER, wait_for

UNDER_WAY = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]

# A run takes its lock in its first step.
_SECONDS_TO_START = 600
# A team's takes it as soon as it leaves the queue.
_SECONDS_TO_CLAIM = 5

_held: dict[str, tuple[Path, Callable[[], None]]] = {}


def claim(home: Home, run_id: str) -> None:
    """Holds a lock for the run until `let_go` or this process's end, and leaves a file to show that it did."""
    if run_id not in _held:
        mark = _mark(home, run_id)
        _held[run_id] = mark, wait_for(mark.stem, lambda: home.locks.take(mark.stem), FOR_EVER)
        mark.touch()
        atexit.register(let_go, run_id)


def let_go(run_id: str) -> None:
    if run_id in _held:
        mark, release = _held.pop(run_id)
        mark.unlink(missing_ok=True)
        release()


def fail_dead_runs(instance: dg.DagsterInstance, home: Home) -> None:
    dead, unclaimed = [], []
    for record in instance.get_run_records(dg.RunsFilter(statuses=UNDER_WAY)):
        mark = _mark(home, record.dagster_run.run_id)
        if not mark.exists():
            unclaimed.append(record)
        elif home.locks.is_free(mark.stem):
            dead.append(record.dagster_run.run_id)

    for run_id in dead + _lost(instance, home, unclaimed):
        # It may have ended in the meantime.
        if (run := instance.get_run_by_id(run_id)) and run.status == dg.DagsterRunStatus.CANCELING:
            instance.report_run_canceled(run)
        elif run and not run.is_finished:
            instance.report_run_failed(run, "Its process has died. The warehouse is whole, and the next run goes on.")
        _mark(home, run_id).unlink(missing_ok=True)


def _lost(instance: dg.DagsterInstance, home: Home, unclaimed: list[dg.RunRecord]) -> list[str]:
    """A team's run may wait for a worker for any time, so long as the queue has not lost it."""
    limit = _SECONDS_TO_CLAIM if home.team else _SECONDS_TO_START
    old = [each.dagster_run for each in unclaimed if time.time() - each.update_timestamp.timestamp() > limit]
    if not (home.team and old):
        return [run.run_id for run in old]

    from pipelines.orchestration.runtime.team.private import broker_of

    is_waiting = broker_of(instance).has_waiting_runs()
    suspects = [run.run_id for run in old if not (is_waiting and run.status == dg.DagsterRunStatus.STARTING)]
    if suspects:
        time.sleep(_SECONDS_TO_CLAIM)
    return [run_id for run_id in suspects if home.locks.is_free(_mark(home, run_id).stem)]


def _mark(home: Home, run_id: str) -> Path:
    """Without a team, it is also the lock's own file."""
    return home.notes / f"run-{run_id}.lock"
