"""`rollbook run`."""

from collections.abc import Sequence
from datetime import date

from methodologies.calendars import iso_date
from methodologies.errors import DataError
from methodologies.formatting import counted
from pipelines.cli.arguments import parsed
from pipelines.cli.output import complain, progress_bar, say, say_if_simulated, shown, warn
from pipelines.cli.preview import preview_runs, restatement_summary
from pipelines.home import Home
from pipelines.index import Index
from pipelines.input_warnings import input_warnings
from pipelines.outlook import Outlook
from pipelines.runner import hidden_series, run_index, select
from pipelines.stages.files import published_path
from pipelines.stages.published import restatement_rows
from pipelines.status import waits_for
from warehouse.tables.published import PUBLISHED_RESTATEMENTS

_WARNINGS_SHOWN = 3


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
    codes = []
    for number, index in enumerate(indices, 1):
        try:
            with progress_bar(f"{index.ticker} ({number} of {len(indices)})") as on_progress:
                outlook = run_index(index, last_day, direct=direct, on_progress=on_progress)
        except DataError as error:
            complain(f"{index.ticker}: {error}")
            codes.append(error.exit_code)
        else:
            _report(index, outlook, says_what_is_next=last_day is None)
            codes.append(1 if outlook.stopped or outlook.hold else 0)
    return max(codes, default=0)


def _report(index: Index, outlook: Outlook, *, says_what_is_next: bool) -> None:
    ticker, last, publication = index.ticker, outlook.last_level, outlook.publication
    if done := [day for day in outlook.days if last and day <= last]:
        span = f"{done[0]} to {done[-1]}" if len(done) > 1 else done[0]
        say(f"{ticker}: published {counted(len(done), 'day')}, {span}, in {shown(published_path(index.home, ticker))}.")
        _warn_of_inputs(index, done[0], done[-1])
    elif last:
        say(f"{ticker}: no new day; published through {last}.")
    elif not outlook.stopped:
        say(f"{ticker}: no day to calculate; its base date is {index.rules.base_date}.")

    if publication.replaces_from:
        warn(f"{ticker}: inputs or rules changed, so the days from {publication.replaces_from} were recalculated.")
    if restated := restatement_rows(publication):
        record = shown(published_path(index.home, ticker, PUBLISHED_RESTATEMENTS))
        warn(f"{ticker}: restated {restatement_summary(restated)}. Cause: {restated[-1]['cause']}. See {record}.")
    if outlook.hold:
        complain(f"{ticker}: {outlook.hold}")
    if (publication.previous_last_date or date.min) > (last or date.min):
        withdrawn = f"the levels after {last}" if last else "all its levels"
        warn(f"{ticker}: {withdrawn} can no longer be calculated, and are withdrawn from the published files.")
    if outlook.stopped:
        complain(str(outlook.stopped))
    elif says_what_is_next:
        say(f"{ticker}: waits for {waits_for(index, outlook)}.", "dim")


def _warn_of_inputs(index: Index, first: date, last: date) -> None:
    found = input_warnings(index, first, last)
    if earlier := found[:-_WARNINGS_SHOWN]:
        warn(f"{index.ticker}: {counted(len(earlier), 'earlier warning')} from {earlier[0].date}, shown by `explain`.")
    for each in found[-_WARNINGS_SHOWN:]:
        warn(f"{index.ticker}: warning on {each.date}: {each.message}.")
