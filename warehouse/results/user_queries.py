"""Running a user's own SQL."""

import csv
from contextlib import AbstractContextManager
from typing import TextIO

import duckdb
import pyarrow.parquet

from methodologies.errors import UsageError
from warehouse.results.export import inert
from warehouse.storage.database import Connection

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
