"""The published stage: an index's current levels, holdings, rolls and fixings as CSV files."""

import csv
import io
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pandas as pd

from methodologies.calendars import NEW_YORK
from methodologies.formatting import cell, rounded
from pipelines.atomic import replace_file
from pipelines.index import Index
from pipelines.stages.updates import Update, commit, first_stale_day, next_version
from warehouse import results
from warehouse.contracts import validated
from warehouse.tables.model import Row, Table, rows_of
from warehouse.tables.published import (
    PUBLISHED_FIXINGS,
    PUBLISHED_HOLDINGS,
    PUBLISHED_LEVELS,
    PUBLISHED_ROLLS,
    PUBLISHED_TABLES,
)
from warehouse.tables.results import FIXINGS, HOLDINGS, LEVELS, ROLLS

STAGE = "published"


def published_path(index: Index, table: Table = PUBLISHED_LEVELS) -> Path:
    return index.home.published / table.name.replace("TICKER", index.ticker)


def plan_publication(index: Index, levels: Update) -> Update:
    """The record of a publication, if the files would change. `levels` may or may not be committed yet."""
    with index.home.warehouse.reading() as connection:
        stored = results.newest_version(connection, index.ticker, STAGE)
        first = first_stale_day(connection, index, stored, levels)
    if levels.version == (stored.source if stored else 0):
        return Update(stored)
    if stored and stored.decimals != index.rules.decimals:
        first = min(first, index.rules.base_date)
    return Update(stored, next_version(index, STAGE, stored, levels.version, first, levels.last_date))


def published_frames(index: Index) -> dict[Table, pd.DataFrame]:
    with index.home.warehouse.reading() as connection:
        levels, holdings, rolls, fixings = (
            rows_of(results.read(connection, table, index.ticker)) for table in (LEVELS, HOLDINGS, ROLLS, FIXINGS)
        )
    flags = {level["date"]: level["flags"] for level in levels}
    rows = {
        PUBLISHED_HOLDINGS: [{**row, "flags": flags[row["date"]]} for row in holdings],
        PUBLISHED_ROLLS: [{**row, "flags": flags[row["date"]]} for row in rolls],
        PUBLISHED_FIXINGS: [_fixing(index, row) | {"flags": flags[row["date"]]} for row in fixings],
        # Last, so that whoever sees a new level finds its holdings and rolls.
        PUBLISHED_LEVELS: [{**row, "level": rounded(row["level"], index.rules.decimals)} for row in levels],
    }
    if not (fixings or published_path(index, PUBLISHED_FIXINGS).exists()):
        del rows[PUBLISHED_FIXINGS]
    return {table: validated(table, table.frame(each)) for table, each in rows.items()}


def publish(index: Index, publication: Update) -> None:
    """Files come from the warehouse, so one that was deleted or edited is restored. The record follows them."""
    stored, new = publication.stored, publication.new
    if new or (stored and stored.files != _digest(index)):
        for table, frame in published_frames(index).items():
            replace_file(published_path(index, table), _csv(table, frame))
    if new:
        commit(index, replace(publication, new=replace(new, files=_digest(index))))


def _digest(index: Index) -> str:
    paths = (published_path(index, table) for table in PUBLISHED_TABLES)
    return sha256(b"\0".join(path.read_bytes() if path.is_file() else b"" for path in paths)).hexdigest()


def _fixing(index: Index, row: Row) -> Row:
    level = None if row["level"] is None else rounded(row["level"], index.rules.decimals)
    return row | {"time": row["time"].astimezone(NEW_YORK).isoformat(), "level": level}


def _csv(table: Table, frame: pd.DataFrame) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.names)
    for row in rows_of(frame):
        writer.writerow(map(cell, row.values()))
    return text.getvalue().encode()
