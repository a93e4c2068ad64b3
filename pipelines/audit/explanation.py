"""One index day with every term, input and source, as plain data."""

import sys
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

from methodologies.calendars import NEW_YORK
from methodologies.errors import DataError, UsageError
from pipelines.history import stored_index
from pipelines.home import Home
from pipelines.index import Index
from pipelines.input_warnings import input_warnings
from pipelines.records import DayRecord, day_records
from pipelines.stages.advance import preview
from warehouse import results
from warehouse.ledger import read_ledger
from warehouse.tables.model import Row


def explain(index: Index, day: date) -> dict[str, Any]:
    record = day_records(index, day, day).get(day)
    if record is None:
        raise no_level(index, day)
    warnings = [each._asdict() for each in input_warnings(index, day, day)]
    return _explained(index, record) | {"out_of_date": is_out_of_date(index, day), "warnings": warnings}


def explain_as_of(home: Home, ticker: str, day: date, as_of: datetime) -> dict[str, Any]:
    """The day as it was published at that time. It is out of date if a later version has replaced it."""
    with home.warehouse.reading() as connection:
        publication = results.newest_version(connection, ticker.upper(), "published", as_of=as_of)
        if publication is None:
            raise DataError(f"{ticker} had published nothing by {as_of.isoformat()}.")
        levels = results.source_of(connection, publication)
        index = stored_index(home, connection, levels)
        replaced = results.first_replaced(connection, index.ticker, levels.stage, levels.version) or date.max
    record = day_records(index, day, day, levels.version).get(day)
    if record is None:
        raise DataError(f"{index.ticker} had no level for {day} by {as_of.isoformat()}.")
    return _explained(index, record, levels.version) | {"out_of_date": replaced <= day, "warnings": [], "as_of": as_of}


def _explained(index: Index, record: DayRecord, as_of_version: int = sys.maxsize) -> dict[str, Any]:
    day = record.date
    with index.home.warehouse.reading() as connection:
        version = results.version_of_level(connection, index.ticker, day, as_of_version)
        made = read_ledger(connection).judgements
    cited = [each for each in made if any(str(each) in flag["message"] for flag in record.flags)]
    return {
        "ticker": index.ticker,
        "name": index.rules.name,
        "family": index.family.name,
        "rulebook": index.family.rulebook,
        "date": day,
        "level": record.level,
        "published_level": record.published_level,
        "simulated": index.home.is_simulated(),
        "version": version and version.version,
        "calculated_at": version and version.created_at,
        "as_of": None,
        "judgements": [asdict(each) for each in cited],
        "flags": record.flags,
        "terms": [_term(term, record) for term in record.terms],
        "attribution": record.attribution,
        "holdings": record.holdings,
        "rolls": record.rolls,
        "fixings": [row | {"time": row["time"].astimezone(NEW_YORK)} for row in record.fixings],
        "sources": [
            {"load_id": load_id, "file": load["path"], "sha256": load["sha256"], "loaded_at": load["loaded_at"]}
            for load_id, load in record.sources.items()
        ],
    }


def is_out_of_date(index: Index, day: date) -> bool:
    outcome = preview(index, day)
    return (outcome.hold.first if outcome.hold else outcome.updates["levels"].replaces_from or date.max) <= day


def _term(term: Row, record: DayRecord) -> Row:
    own = ("symbol", "role", "value", "meaning", "formula", "reference", "detail")
    source = twap = None
    if term["instrument"]:
        source = {name: term[name] for name in ("instrument", "field", "observed", "load_id", "line")}
        source["file"] = record.sources[term["load_id"]]["path"] if term["load_id"] in record.sources else None
    if term["window"]:
        twap = {name: term[name] for name in ("window", "intervals_used", "intervals_empty")}
    return {**{name: term[name] for name in own}, "source": source, "twap": twap}


def check_is_index_day(index: Index, day: date) -> None:
    none, calendar = f"{index.ticker} has no level on {day}", index.calendar
    if day < index.rules.base_date:
        raise UsageError(f"{none}: its base date is {index.rules.base_date}.")
    if calendar.is_holiday(day):
        nearest = f"{calendar.before(day)} or {calendar.after(day)}"
        raise UsageError(f"{none}: it is not a business day of {calendar.name}. Did you mean {nearest}?")


def no_level(index: Index, day: date) -> DataError:
    check_is_index_day(index, day)
    if stopped := preview(index, day).stopped:
        return DataError(f"{index.ticker} has no level on {day}. {stopped}")
    return DataError(f"{index.ticker} has no level on {day} yet. Calculate it with `rollbook run {index.ticker}`.")
