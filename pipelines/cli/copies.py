"""`rollbook sql`, `backup` and `restore`."""

import sys
from pathlib import Path

from methodologies.errors import UsageError
from pipelines.cli.output import SIMULATED, progress_bar, say, warn
from pipelines.home.backups import back_up, restore
from pipelines.home.folder import Home
from pipelines.home.settings import shown
from pipelines.home.snapshots import sealed
from pipelines.stages.published.files import write_files_again
from warehouse.results.user_queries import write_query


def sql_command(home: Home, query: str) -> None:
    if home.is_simulated():
        warn(SIMULATED)
    write_query(sealed(home), query, sys.stdout)


def backup_command(home: Home, file: Path) -> None:
    with progress_bar("Backing up"):
        back_up(home, file)
    say(f"Backed up {shown(home.path)} to {file} ({file.stat().st_size / 1e6:,.1f} MB).")


def restore_command(home: Home, file: Path) -> None:
    if not file.is_file():
        raise UsageError(f"{file} {'is not a regular file' if file.exists() else 'does not exist'}.")
    with progress_bar("Restoring"):
        restore(file, home)
        for ticker in (tickers := home.published_tickers()):
            write_files_again(home, ticker)
    say(f"Restored {shown(home.path)}, with the published files of: {', '.join(tickers) or 'no index'}.")
