"""`rollbook export`."""

import shutil
import sys
import tempfile
from pathlib import Path

from pipelines.cli.arguments import moment, parsed
from pipelines.cli.output import SIMULATED, progress_bar, warn
from pipelines.home import Home
from warehouse.export import export
from warehouse.ledger import END_OF_TIME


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
