"""The published stage: an index's current levels, holdings and rolls as CSV files."""

import csv
import io
from pathlib import Path

import pandas as pd

from methodologies.formatting import cell, rounded
from pipelines.atomic import replace_file
from pipelines.index import Index
from pipelines.stages.updates import Update, first_stale_day, next_version
from warehouse import results
from warehouse.contracts import validated
from warehouse.tables.model import Table, rows_of
from warehouse.tables.published import PUBLISHED_HOLDINGS, PUBLISHED_LEVELS, PUBLISHED_ROLLS
from warehouse.tables.results import HOLDINGS, LEVELS, ROLLS

STAGE = "published"


def published_path(index: Index, table: Table = PUBLISHED_LEVELS) -> Path:
    return index.home.published / table.name.replace("TICKER", index.ticker)


def plan_publication(index: Index, levels: Update) -> Update:
    """The record of a publication, if the files would change. `levels` may or may not be committed yet."""
    with index.home.warehouse.reading() as connection:
        stored = results.newest_version(connection, index.ticker, STAGE)
        first = first_stale_day(connection, index, stored, LEVELS.stage, levels)
    if levels.version == (stored.source if stored else 0):
        return Update(stored)
    if stored and stored.decimals != index.rules.decimals:
        first = min(first, index.rules.base_date)
    return Update(stored, next_version(index, STAGE, stored, levels.version, first, levels.last_date))


def published_frames(index: Index) -> dict[Table, pd.DataFrame]:
    with index.home.warehouse.reading() as connection:
        levels, holdings, rolls = (
            rows_of(results.read(connection, table, index.ticker)) for table in (LEVELS, HOLDINGS, ROLLS)
        )
    flags = {level["date"]: level["flags"] for level in levels}
    rows = {
        PUBLISHED_HOLDINGS: [{**row, "flags": flags[row["date"]]} for row in holdings],
        PUBLISHED_ROLLS: [{**row, "flags": flags[row["date"]]} for row in rolls],
        # Last, so that whoever sees a new level finds its holdings and rolls.
        PUBLISHED_LEVELS: [{**row, "level": rounded(row["level"], index.rules.decimals)} for row in levels],
    }
    return {table: validated(table, table.frame(each)) for table, each in rows.items()}


def write_files(index: Index) -> None:
    """Always from the warehouse, so a file that was deleted or edited is restored."""
    for table, frame in published_frames(index).items():
        replace_file(published_path(index, table), _csv(table, frame))


def _csv(table: Table, frame: pd.DataFrame) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.names)
    for row in rows_of(frame):
        writer.writerow(map(cell, row.values()))
    return text.getvalue().encode()
