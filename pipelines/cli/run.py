"""`rollbook run`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import partial

from methodologies.calendars.business_days import iso_date
from methodologies.errors import parsed
from pipelines.cli.output import complain, progress_bar, say, say_if_simulated, warn
from pipelines.cli.preview import preview_runs
from pipelines.home.folder import Home
from pipelines.home.index import Index
from pipelines.stages.outcome import Outcome
from pipelines.stages.run import run, run_each, run_index
from pipelines.stages.selection import select
from pipelines.stages.summary import Line, selection_summary

_PRINTERS: dict[str, Callable[[str], None]] = {
    "result": say,
    "hint": partial(say, style="dim"),
    "warning": warn,
    "fault": complain,
    "wrong call": complain,
}


def run_command(home: Home, tickers: Sequence[str], to: str | None, *, direct: bool, preview: bool) -> int:
    last_day = None if to is None else parsed("--to", to, iso_date)
    say_if_simulated(home)
    if preview:
        selection = select(home, tickers)
        return max(say_lines(selection_summary(selection)), preview_runs(selection.indices, last_day))
    return say_lines(run(home, tickers, last_day, partial(run_all, direct=direct)))


def say_lines(lines: Iterable[Line]) -> int:
    """Gives the exit code."""
    code = 0
    for line in lines:
        _PRINTERS[line.tone](line.text)
        code = max(code, line.exit_code)
    return code


def run_all(indices: Sequence[Index], to: date | None, *, direct: bool) -> Iterator[Line]:
    """With a progress bar; on a team's workers, unless `direct`."""
    if indices and (team := indices[0].home.team) and not direct:
        from pipelines.orchestration.team.dispatch import dispatch

        with closing(dispatch(indices[0].home, team, indices, to)) as ends:
            for number in range(len(indices)):
                with progress_bar(f"On the workers ({number} of {len(indices)} done)"):
                    lines = next(ends)
                yield from lines
        return

    def run_one(index: Index, to: date | None) -> Outcome:
        with progress_bar(f"{index.ticker} ({indices.index(index) + 1} of {len(indices)})") as on_progress:
            return run_index(index, to, None if direct else partial(_materialise, on_progress=on_progress))

    yield from run_each(indices, to, run_one)


def _materialise(index: Index, outcome: Outcome, on_progress: Callable[[float], None]) -> None:
    from pipelines.orchestration.automation.launch import materialise  # Dagster takes seconds to import

    materialise(index, outcome, on_progress)
