"""Showing what a run would publish."""

from collections.abc import Callable, Sequence
from datetime import date

from methodologies.formatting import counted
from pipelines.cli.output import complain, progress_bar, say, say_table, warn
from pipelines.home.folder import Home
from pipelines.home.index import Index
from pipelines.home.snapshots import trial_home
from pipelines.stages.outcome import dry_run
from pipelines.stages.published.plan import restatement_rows
from pipelines.stages.selection import select
from pipelines.stages.summary import basis_points, restatement_summary
from warehouse.results.levels import published_level
from warehouse.tables.model import Row
from warehouse.tables.results import LEVELS

# Of a long list, from each end.
_ROWS_SHOWN = 15


def tried(home: Home, change: Callable[[Home], int], *, preview: bool) -> int:
    """Makes a change, or for a preview makes it in a copy of the home and shows what a run would then do."""
    if not preview:
        return change(home)
    say("A preview, on a copy of the home.", "bold")
    with trial_home(home) as trial:
        code = change(trial)
        selection = select(trial, ())
        for error in selection.errors:
            complain(str(error))
        preview_runs(selection.indices, None)
    return code


def preview_runs(indices: Sequence[Index], to: date | None) -> int:
    """Gives the exit code that the runs would have."""
    codes = [_preview_run(index, to) for index in indices]
    say("Nothing was stored or published.", "bold")
    return max(codes, default=0)


def say_restatements(rows: Sequence[Row]) -> None:
    lines = [
        [str(row["date"]), row["old_level"] or "none", row["new_level"] or "none", basis_points(row["difference_bp"])]
        for row in rows
    ]
    say_table(["Date", "Old level", "New level", "Difference (bp)"], _ends(lines), indent="  ")
    say(f"  Cause: {rows[-1]['cause']}")


def _preview_run(index: Index, to: date | None) -> int:
    ticker = index.ticker
    with progress_bar(f"Previewing {ticker}"):
        outcome = dry_run(index, to)
    last, restated = outcome.publication.previous_last_date or date.min, restatement_rows(outcome.publication)
    if outcome.hold:
        warn(f"{ticker}: held until approved: a restatement of {restatement_summary(outcome.hold.rows)}.")
        say_restatements(outcome.hold.rows)
    if restated:
        say(f"{ticker}: would restate {restatement_summary(restated)}.")
        say_restatements(restated)

    with index.home.warehouse.reading() as connection:
        rows = outcome.levels.rows(connection, LEVELS, last) if outcome.publication.new else []
    if added := [row for row in rows if row["date"] > last]:
        say(f"{ticker}: would publish {counted(len(added), 'new day')}.")
        lines = [
            [str(row["date"]), published_level(row, index.rules.decimals) or "none", row["flags"]] for row in added
        ]
        say_table(["Date", "Level", "Flags"], _ends(lines), indent="  ")
    if outcome.stopped:
        complain(f"{ticker}: would stop on {outcome.stopped.day}: {outcome.stopped.explanation}")
    elif not (outcome.hold or restated or added):
        say(f"{ticker}: no level would change.", "dim")
    return 1 if outcome.stopped or outcome.hold else 0


def _ends(lines: list[list[str]]) -> list[list[str]]:
    if len(lines) <= 2 * _ROWS_SHOWN + 1:
        return lines
    gap = [f"({len(lines) - 2 * _ROWS_SHOWN:,} more)", *[""] * (len(lines[0]) - 1)]
    return [*lines[:_ROWS_SHOWN], gap, *lines[-_ROWS_SHOWN:]]
