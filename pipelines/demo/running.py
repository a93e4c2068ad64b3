"""Running the demo's indices through Dagster, several at a time."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from graphlib import TopologicalSorter
from pathlib import Path

from methodologies.errors import DataError
from pipelines.home.folder import Home
from pipelines.home.index import Index
from pipelines.reports.writing import write_factsheet
from pipelines.stages.run import run_index

_MOST_WORKERS = 4


def run_all(home: Home, indices: Sequence[Index], on_progress: Callable[[float], None]) -> None:
    workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        order = TopologicalSorter({index.ticker: index.upstream for index in indices})
        order.prepare()
        runs: dict[Future[None], str] = {}
        for done in range(1, len(indices) + 1):
            runs |= {pool.submit(_run, home.path, ticker): ticker for ticker in order.get_ready()}
            finished = next(as_completed(runs))
            finished.result()
            order.done(runs.pop(finished))
            on_progress(done / len(indices))
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent deals with Ctrl-C
    # One planned event for a range, not one a day. The price is that a failed run's days would show as missing.
    os.environ["DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS"] = "1"


def _run(path: Path, ticker: str) -> None:
    from pipelines.orchestration.automation.launch import materialise  # only the workers need Dagster

    home = Home(path)
    outcome = run_index(Index.named(home, ticker), None, materialise)
    if outcome.stopped:
        raise DataError(str(outcome.stopped))
    write_factsheet(home, ticker, home.reports)
