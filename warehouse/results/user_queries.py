"""Reading for analysts: their own SQL, and series files that are compared but not stored."""

import csv
import tempfile
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TextIO

import duckdb
import pyarrow.parquet

from methodologies.errors import UsageError
from warehouse.database import Connection
from warehouse.export import inert
from warehouse.readers.files import Refusal
from warehouse.readers.headers import NoTable
from warehouse.readers.options import ReadingOptions
from warehouse.readers.staging import stage_file
from warehouse.readers.unpacking import sources
from warehouse.tables.model import Row
from warehouse.tables.raw import SERIES

_BATCH_ROWS = 10_000


def write_query(sealed: AbstractContextManager[Connection], sql: str, out: TextIO) -> None:
    """As CSV."""
    try:
        with sealed as connection:
            is_query = all(each.type == duckdb.StatementType.SELECT for each in connection.extract_statements(sql))
            result = connection.sql(sql) if is_query else None
            if result is None:
                raise UsageError("The statement gives no rows. Only queries are of use here.")
            cells = (f"CAST(#{number} AS VARCHAR)" for number in range(1, len(result.columns) + 1))
            texts = result.project(", ".join(map(inert, cells)))
            batches, writer = texts.to_arrow_reader(_BATCH_ROWS), csv.writer(out, lineterminator="\n")
            writer.writerow(result.columns)
            for batch in batches:
                writer.writerows(zip(*(column.to_pylist() for column in batch.columns), strict=True))
    except (duckdb.Error, pyarrow.ArrowException) as error:
        raise UsageError(f"The query failed: {error}") from None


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
                    stage_file(source.table, path / source.member, options, Path(folder), lambda share: None).tables
                    if source.table
                    else []
                )
            except NoTable as refusal:
                refusals.append(refusal)
                continue
            for each in (each for each in staged if each.table is SERIES):
                rows += pyarrow.parquet.read_table(each.parquet, columns=["date", "symbol", "close"]).to_pylist()
    if not rows:
        raise refusals[0] if refusals else Refusal("what it holds is not a daily series.")
    return rows
