"""Bringing a home back from a backup."""

from pathlib import Path

from pipelines.home.backups import restore
from pipelines.home.folder import Home
from pipelines.stages.published.files import write_files_again


def restore_and_publish(backup: Path, home: Home) -> list[str]:
    """A backup has no published files, so they are written again. Gives their tickers."""
    restore(backup, home)
    tickers = home.published_tickers()
    for ticker in tickers:
        write_files_again(home, ticker)
    return tickers
