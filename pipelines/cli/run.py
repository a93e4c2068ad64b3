"""`rollbook run`."""

from collections.abc import Sequence
from datetime import date

from methodologies.calendars import iso_date
from methodologies.errors import DataError
from pipelines.cli.arguments import parsed
from pipelines.cli.output import complain, counted, progress_bar, say, say_if_simulated, shown, warn
from pipelines.home import Home
from pipelines.index import Index
from pipelines.outlook import Outlook
from pipelines.runner import hidden_series, run_index, select
from pipelines.stages.published import published_path
from pipelines.status import waits_for


def run_command(home: Home, tickers: Sequence[str], to: str | None, *, direct: bool) -> int:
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
    for number, index in enumerate(selection.indices, 1):
        try:
            with progress_bar(f"{index.ticker} ({number} of {len(selection.indices)})") as on_progress:
                outlook = run_index(index, last_day, direct=direct, on_progress=on_progress)
        except DataError as error:
            complain(f"{index.ticker}: {error}")
            codes.append(error.exit_code)
        else:
            _report(index, outlook, says_what_is_next=to is None)
            codes.append(1 if outlook.stopped else 0)
    return max(codes, default=0)


def _report(index: Index, outlook: Outlook, *, says_what_is_next: bool) -> None:
    ticker, last, publication = index.ticker, outlook.last_level, outlook.publication
    if done := [day for day in outlook.days if last and day <= last]:
        span = f"{done[0]} to {done[-1]}" if len(done) > 1 else done[0]
        say(f"{ticker}: published {counted(len(done), 'day')}, {span}, in {shown(published_path(index))}.")
    elif last:
        say(f"{ticker}: no new day; published through {last}.")
    elif not outlook.stopped:
        say(f"{ticker}: no day to calculate; its base date is {index.rules.base_date}.")

    if publication.replaces_from:
        warn(f"{ticker}: inputs or rules changed, so the days from {publication.replaces_from} were recalculated.")
    if (publication.previous_last_date or date.min) > (last or date.min):
        withdrawn = f"the levels after {last}" if last else "all its levels"
        warn(f"{ticker}: {withdrawn} can no longer be calculated, and are withdrawn from the published files.")
    if outlook.stopped:
        complain(str(outlook.stopped))
    elif says_what_is_next:
        say(f"{ticker}: waits for {waits_for(index, outlook)}.", "dim")
