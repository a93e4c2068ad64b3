"""Running indices on the workers, and waiting for them."""

import logging
import time
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from datetime import date
from graphlib import TopologicalSorter

import dagster as dg

from methodologies.errors import Interruption
from pipelines.home.folder import Home
from pipelines.home.index import Index
from pipelines.home.team import Team
from pipelines.orchestration.automation.catch_up import launch_catch_up
from pipelines.orchestration.runtime.instance import open_instance
from pipelines.orchestration.runtime.liveness import fail_dead_runs
from pipelines.orchestration.runtime.retries import NOT_BY_THE_DAEMON, is_final
from pipelines.orchestration.runtime.team.private import broker_of, recorded_lines
from pipelines.orchestration.runtime.team.storage import RETRIES, plain_errors
from pipelines.stages.summary import Line
from warehouse.storage.locks import time_limit

_POLL_SECONDS = 0.25
_SECONDS_BETWEEN_CHECKS = 5
_LAUNCHES_AT_A_TIME = 20

_log = logging.getLogger("rollbook")


def dispatch(home: Home, team: Team, indices: Sequence[Index], to: date | None) -> Generator[list[Line]]:
    """Each index's lines, as it ends. It waits out an outage, up to the time limit for locks."""
    with open_instance(home) as instance:
        broker_of(instance).check_workers()
        batch, failing_since = _Batch(instance, home, indices, to), None
        try:
            while batch.order.is_active():
                try:
                    with plain_errors(team):
                        yield from batch.step()
                    failing_since = None
                except Interruption as error:
                    if failing_since is None:
                        failing_since = time.monotonic()
                        _log.warning("%s Trying again for up to %g s.", error, time_limit())
                    if time.monotonic() - failing_since >= time_limit():
                        raise
                time.sleep(_POLL_SECONDS if failing_since is None else _SECONDS_BETWEEN_CHECKS)
        finally:
            with suppress(Interruption), plain_errors(team):
                batch.withdraw()


class _Batch:
    def __init__(self, instance: dg.DagsterInstance, home: Home, indices: Sequence[Index], to: date | None) -> None:
        self.order = TopologicalSorter({index.ticker: index.upstream for index in indices})
        self.order.prepare()
        self._instance, self._home, self._to = instance, home, to
        self._ready: deque[str] = deque()
        self._tickers: dict[str, str] = {}  # by the id of the run that is waited for
        self._tries: Counter[str] = Counter()
        self._checked_at = time.monotonic()

    def step(self) -> Iterator[list[Line]]:
        runs = self._runs()
        for run in runs:
            if run.is_finished and (lines := self._ended(run)) is not None:
                yield lines
        self._ready += self.order.get_ready()
        if self._ready:
            broker_of(self._instance).check()
        for _ in range(min(len(self._ready), _LAUNCHES_AT_A_TIME)):
            run_id = launch_catch_up(self._instance, self._home, self._ready[0], self._to, NOT_BY_THE_DAEMON)
            self._tickers[run_id] = self._ready.popleft()

        if time.monotonic() - self._checked_at > _SECONDS_BETWEEN_CHECKS:
            fail_dead_runs(self._instance, self._home)
            if runs and all(run.status == dg.DagsterRunStatus.STARTING for run in runs):
                broker_of(self._instance).check_workers()
            self._checked_at = time.monotonic()

    def withdraw(self) -> None:
        """The runs that have not begun. The others finish on their workers."""
        for run in self._runs():
            if run.status == dg.DagsterRunStatus.STARTING:
                self._instance.report_run_canceled(run)
            elif not run.is_finished:
                _log.warning("%s: its run has begun, and goes on without this command.", self._tickers[run.run_id])

    def _runs(self) -> Sequence[dg.DagsterRun]:
        return self._instance.get_runs(dg.RunsFilter(run_ids=list(self._tickers))) if self._tickers else []

    def _ended(self, run: dg.DagsterRun) -> list[Line] | None:
        """None if it is tried again."""
        lines = recorded_lines(self._instance, run.run_id)
        ticker = self._tickers.pop(run.run_id)
        self._tries[ticker] += 1
        if run.is_failure and not is_final(run) and self._tries[ticker] <= RETRIES:
            _log.warning("%s: its run was cut off, and is started again.", ticker)
            self._ready.appendleft(ticker)
            return None
        self.order.done(ticker)
        if run.is_success or any(line.tone == "fault" for line in lines):
            return lines
        end = "failed" if run.is_failure else "was cancelled"
        return [*lines, Line("fault", f"{ticker}: Dagster run {run.run_id} {end}. See it in `rollbook ui`.")]
