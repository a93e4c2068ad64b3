"""`rollbook demo`."""

from datetime import date

from methodologies.errors import DataError
from pipelines.cli.output import SIMULATED, command_for, progress_bar, say, say_table, shown
from pipelines.demo.setup import fill_home
from pipelines.home import Home
from pipelines.index import Index
from pipelines.records import day_records
from pipelines.runner import run_index


def demo_command(home: Home) -> int:
    with progress_bar("Simulating and loading a market"):
        indices = fill_home(home)
    say(SIMULATED, "yellow")
    for number, index in enumerate(indices, 1):
        with progress_bar(f"{index.ticker} through Dagster ({number} of {len(indices)})") as on_progress:
            outlook = run_index(index, None, direct=False, on_progress=on_progress)
        if outlook.stopped:
            raise DataError(str(outlook.stopped))

    rows = [_summary(index) for index in indices]
    say()
    say_table(["Index", "From", "To", "Days", "Rolls", "Simulated level", "Return"], rows)
    say(f"\nThe published files are in {shown(home.published)}. Try next:\n")
    ticker, _, last_day, *_ = rows[0]
    for arguments in (f"explain {ticker} {last_day}", "status", "export rolls", "ui"):
        say(f"  {command_for(home)} {arguments}")
    return 0


def _summary(index: Index) -> list[str]:
    records = list(day_records(index, date.min, date.max).values())
    first, last = records[0], records[-1]
    rolls = sum(bool(record.rolls) for record in records)
    change = f"{last.level / first.level - 1:+.2%}"
    return [index.ticker, str(first.date), str(last.date), str(len(records)), str(rolls), last.published_level, change]
