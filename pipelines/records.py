"""The stored record of index days, as `explain` and Dagster show it."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from methodologies.formatting import rounded
from pipelines.index import Index
from warehouse import inventory, results
from warehouse.database import Connection
from warehouse.tables.model import Row, rows_of
from warehouse.tables.results import FIXINGS, HOLDINGS, LEVELS, MARKS, ROLLS, TERMS, ResultTable


@dataclass(frozen=True)
class DayRecord:
    date: date
    level: float
    published_level: str
    flags: list[Row]
    terms: list[Row]
    holdings: list[Row]
    rolls: list[Row]
    fixings: list[Row]
    # The loads that the terms cite, by id.
    sources: dict[int, Row]


@dataclass(frozen=True)
class MarksRecord:
    marks: list[Row]
    sources: dict[int, Row]


def day_records(index: Index, first: date, last: date) -> dict[date, DayRecord]:
    with index.home.warehouse.reading() as connection:
        levels, holdings, rolls, fixings, terms = (
            _by_day(connection, table, index, first, last) for table in (LEVELS, HOLDINGS, ROLLS, FIXINGS, TERMS)
        )
        sources = _sources(connection, terms)
    return {
        day: DayRecord(
            day,
            level["level"],
            rounded(level["level"], index.rules.decimals),
            json.loads(level["flag_details"]),
            terms[day],
            holdings[day],
            rolls[day],
            fixings[day],
            sources[day],
        )
        for day, (level,) in levels.items()
    }


def marks_records(index: Index, first: date, last: date) -> dict[date, MarksRecord]:
    with index.home.warehouse.reading() as connection:
        marks = _by_day(connection, MARKS, index, first, last)
        sources = _sources(connection, marks)
    return {day: MarksRecord(rows, sources[day]) for day, rows in marks.items()}


def _by_day(connection: Connection, table: ResultTable, index: Index, first: date, last: date) -> dict[date, list[Row]]:
    days = defaultdict(list)
    for row in rows_of(results.read(connection, table, index.ticker, first, last)):
        row.pop("position", None)
        days[row.pop("date")].append(row)
    return days


def _sources(connection: Connection, days: Mapping[date, list[Row]]) -> dict[date, dict[int, Row]]:
    loads = inventory.loads_by_id(connection, (row["load_id"] for rows in days.values() for row in rows))
    return {
        day: {load_id: loads[load_id] for load_id in sorted({row["load_id"] for row in rows if row["load_id"]})}
        for day, rows in days.items()
    }
