"""`rollbook export`."""

import shutil
import sys
import tempfile
from pathlib import Path

from methodologies.errors import parsed
from pipelines.cli.arguments import moment
from pipelines.cli.output import SIMULATED, progress_bar, warn
from pipelines.home.folder import Home
from warehouse.ledger.sequence import END_OF_TIME
from warehouse.results.export import export


def export_command(home: Home, table: str, as_of: str | None) -> None:
    at = END_OF_TIME if as_of is None else parsed("--as-of", as_of, moment)
    with tempfile.TemporaryDirectory(prefix="rollbook-") as folder:
        target = Path(folder) / "export.csv"
        with progress_bar(f"Reading {table}"):
            export(home.warehouse, table, target, at)
        if home.is_simulated():
            warn(SIMULATED)
        with target.open("rb") as rows:
            shutil.copyfileobj(rows, sys.stdout.buffer)
        sys.stdout.flush()
