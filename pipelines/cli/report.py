"""`rollbook report`."""

from collections.abc import Sequence
from pathlib import Path

from pipelines.cli.output import progress_bar, say, say_if_simulated, warn
from pipelines.home.folder import Home
from pipelines.reports.writing import write_report


def report_command(home: Home, tickers: Sequence[str], out: Path | None) -> None:
    path = out or Path(
        f"{home.catalog().get(tickers[0]).rules.ticker}.html" if len(tickers) == 1 else "comparison.html"
    )
    with progress_bar("Writing the report"):
        notices = write_report(home, tickers, path)
    say_if_simulated(home)
    for notice in notices:
        warn(notice)
    say(f"Wrote {path}.")
