import tempfile
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet
import pytest

from methodologies.calendars.business_days import NEW_YORK
from methodologies.formatting import cell
from pipelines.ingest.reading_options import reading_options
from warehouse.readers.containers.unpacking import sources
from warehouse.readers.refusal import Refusal
from warehouse.readers.staging.stage import stage_file


class Read(NamedTuple):
    # Sorted, each as a native line without its blank end.
    rows: list[str]
    title: str
    notes: str


@pytest.fixture
def read(tmp_path):
    """Reads a file as `load` does, but without the cost of a home. Options are given by their names."""

    def read(content, name="file.csv", *, is_alone=True, **typed):
        path = tmp_path / "downloads" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content, encoding="utf-8")
        options = reading_options([], typed, is_for_one_file=is_alone)
        rows, title, notes = [], "", []
        for source in sources(path):
            if isinstance(source.table, Refusal):
                raise source.table
            staged = stage_file(source, path, options, Path(tempfile.mkdtemp(dir=tmp_path)), lambda share: None)
            rows += (_line(each, row) for each in staged.tables for row in _rows(each))
            title, notes = staged.title, notes + staged.notes
        return Read(sorted(rows), title, "\n".join(notes))

    return read


def _rows(staged):
    return pyarrow.parquet.read_table(staged.parquet).to_pylist()


def _line(staged, row):
    if "time" in row:
        row["time"] = row["time"].astimezone(NEW_YORK).replace(tzinfo=None).isoformat()
    return ",".join(cell(row[column.name]) for column in staged.table.native).rstrip(",")
