"""`rollbook demo`."""

from datetime import date

from pipelines.audit.records import day_records
from pipelines.cli.output import SIMULATED, command_for, progress_bar, say, say_table
from pipelines.demo.paths import LAST_DAY
from pipelines.demo.running import run_all
from pipelines.demo.setup import fill_home
from pipelines.home.folder import Home
from pipelines.home.index import Index
from pipelines.home.settings import shown
from pipelines.reports.writing import write_overview


def demo_command(home: Home) -> int:
    with progress_bar("Simulating and loading a market"):
        indices = fill_home(home)
    say(SIMULATED, "yellow")
    with progress_bar(f"Running {len(indices)} indices through Dagster") as on_progress:
        run_all(home, indices, on_progress)

    rows = [_summary(index) for index in indices]
    say()
    say_table(["Index", "From", "To", "Days", "Rolls", "Simulated level", "Return"], rows)
    page = write_overview(home, [index.ticker for index in indices], home.reports)
    say(f"\nThe published files are in {shown(home.published)}. Open {shown(page)} for the factsheets, or try:\n")
    for arguments in (f"explain NDXDCP15 {LAST_DAY}", f"intraday BXNTU {LAST_DAY}", "status", "export rolls", "ui"):
        say(f"  {command_for(home)} {arguments}")
    return 0


def _summary(index: Index) -> list[str]:
    records = list(day_records(index, date.min, date.max).values())
    first, last = records[0], records[-1]
    rolls = sum(bool(record.rolls) for record in records)
    change = f"{last.level / first.level - 1:+.2%}" if first.level else "-"
    return [
        index.ticker,
        str(first.date),
        str(last.date),
        str(len(records)),
        str(rolls),
        last.published_level or "-",
        change,
    ]
