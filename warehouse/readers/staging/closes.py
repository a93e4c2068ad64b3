"""Reading a series file that is compared with an index, but not stored."""

import tempfile
from pathlib import Path

import pyarrow.parquet

from warehouse.readers.containers.unpacking import sources
from warehouse.readers.layouts.reading_options import ReadingOptions
from warehouse.readers.refusal import NoTable, Refusal
from warehouse.readers.staging.stage import stage_file
from warehouse.tables.model import Row
from warehouse.tables.raw import SERIES


def read_series(path: Path, options: ReadingOptions) -> list[Row]:
    """The daily closes that `load` would store of a file. Raises Refusal."""
    rows: list[Row] = []
    refusals = []
    for source in sources(path):
        if isinstance(source.table, Refusal):
            raise source.table
        with tempfile.TemporaryDirectory(prefix="rollbook-") as folder:
            try:
                staged = (
                    stage_file(source, path, options, Path(folder), lambda share: None).tables if source.table else []
                )
            except NoTable as refusal:
                refusals.append(refusal)
                continue
            for each in (each for each in staged if each.table is SERIES):
                rows += pyarrow.parquet.read_table(each.parquet, columns=["date", "symbol", "close"]).to_pylist()
    if not rows:
        raise refusals[0] if refusals else Refusal("what it holds is not a daily series.")
    return rows
