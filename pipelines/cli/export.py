"""`rollbook export`."""

import shutil
import sys
import tempfile
from pathlib import Path

from pipelines.cli.output import SIMULATED, progress_bar, warn
from pipelines.home import Home
from warehouse.export import export


def export_command(home: Home, table: str) -> None:
    with tempfile.TemporaryDirectory(prefix="rollbook-") as folder:
        target = Path(folder) / "export.csv"
        with progress_bar(f"Reading {table}"):
            export(home.warehouse, table, target)
        if home.is_simulated():
            warn(SIMULATED)
        with target.open("rb") as rows:
            shutil.copyfileobj(rows, sys.stdout.buffer)
        sys.stdout.flush()
