"""`rollbook run`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import partial

from methodologies.calendars import iso_date
from methodologies.errors import DataError
from pipelines.cli.arguments import parsed
from pipelines.cli.output import complain, progress_bar, say, say_if_simulated, shown, warn
from pipelines.cli.preview import preview_runs
from pipelines.home import Home
from pipelines.index import Index
from pipelines.runner import hidden_series, run_index, select
from pipelines.summary import Line, summary

_PRINTERS: dict[str, Callable[[str], None]] = {
    "result": say,
    "hint": partial(say, style="dim"),
    "warning": warn,
    "fault": complain,
}


def run_command(home: Home, tickers: Sequence[str], to: str | None, *, direct: bool, preview: bool) -> int:
    last_day = None if to is None else parsed("--to", to, iso_date)
    selection = select(home, tickers)
    say_if_simulated(home)
    for warning in selection.warnings:
        warn(f"Another definition is wrong: {warning}")
    for error in selection.errors:
        complain(str(error))
    for ticker, reason in selection.skipped.items():
        warn(f"{ticker}: not started: {reason}.")
    for index in selection.indices:
        for ticker in hidden_series(index):
            warn(f"{index.ticker} reads the index {ticker}, and not the loaded series of that name.")
    if selection.unused:
        say(
            f"Shipped indices without inputs here: {len(selection.unused)}. `rollbook status` says what each needs.",
            "dim",
        )
    if not selection.indices and not selection.errors:
        say("No index has its inputs in this home. Load them with `rollbook load FILE`, or try `rollbook demo`.")

    codes = [error.exit_code for error in selection.errors]
    if preview:
        return max([*codes, preview_runs(selection.indices, last_day)])
    return max([*codes, run_each(selection.indices, last_day, direct=direct)])


def run_each(indices: Sequence[Index], last_day: date | None, *, direct: bool) -> int:
    code = 0
    for line in _lines(indices, last_day, direct=direct):
        _PRINTERS[line.tone](line.text)
        code = max(code, int(line.tone == "fault"))
    return code


def _lines(indices: Sequence[Index], last_day: date | None, *, direct: bool) -> Iterator[Line]:
    if indices and (team := indices[0].home.team) and not direct:
        from pipelines.orchestration.team.spreading import spread

        with closing(spread(indices[0].home, team, indices, last_day)) as ends:
            for number in range(len(indices)):
                with progress_bar(f"On the workers ({number} of {len(indices)} done)"):
                    lines = next(ends)
                yield from lines
        return
    for number, index in enumerate(indices, 1):
        try:
            with progress_bar(f"{index.ticker} ({number} of {len(indices)})") as on_progress:
                outlook = run_index(index, last_day, direct=direct, on_progress=on_progress)
        except DataError as error:
            yield Line("fault", f"{index.ticker}: {error}")
        else:
            yield from summary(index, outlook, says_what_is_next=last_day is None, shown=shown)
