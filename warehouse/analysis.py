"""Reading for analysts: their own SQL, and series files that are compared but not stored."""

import csv
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

import duckdb
import pyarrow.parquet

from methodologies.errors import UsageError
from warehouse.database import sealed_database
from warehouse.export import inert
from warehouse.readers.files import Refusal
from warehouse.readers.staging import stage_file
from warehouse.tables.model import Row
from warehouse.tables.raw import SERIES

_BATCH_ROWS = 10_000


def write_query(snapshot: Path, sql: str, out: TextIO) -> None:
    """As CSV."""
    try:
        with sealed_database(snapshot) as connection:
            result = connection.sql(sql)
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


def read_series(path: Path, options: Mapping[str, str]) -> list[Row]:
    """Whatever `load` would store of a daily series file. Raises Refusal."""
    with tempfile.TemporaryDirectory(prefix="rollbook-") as folder:
        staged = stage_file(path, options, Path(folder), lambda share: None)
        if staged.table is not SERIES:
            raise Refusal(f"it holds {staged.table.name}, and not a daily series.")
        rows: list[Row] = pyarrow.parquet.read_table(staged.parquet, columns=["date", "symbol", "close"]).to_pylist()
    return rows
