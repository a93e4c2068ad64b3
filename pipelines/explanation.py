"""One index day with every term, input and source, as plain data."""

from datetime import date
from typing import Any

from methodologies.calendars import NEW_YORK
from methodologies.errors import DataError, UsageError
from pipelines.index import Index
from pipelines.records import DayRecord, day_records
from pipelines.stages.advance import preview
from warehouse import results
from warehouse.tables.model import Row


def explain(index: Index, day: date) -> dict[str, Any]:
    record = day_records(index, day, day).get(day)
    if record is None:
        raise no_level(index, day)
    with index.home.warehouse.reading() as connection:
        version = results.version_of_level(connection, index.ticker, day) or {}
    return {
        "ticker": index.ticker,
        "name": index.rules.name,
        "family": index.family.name,
        "rulebook": index.family.rulebook,
        "date": day,
        "level": record.level,
        "published_level": record.published_level,
        "simulated": index.home.is_simulated(),
        "out_of_date": is_out_of_date(index, day),
        "version": version.get("version"),
        "calculated_at": version.get("created_at"),
        "flags": record.flags,
        "terms": [_term(term, record) for term in record.terms],
        "holdings": record.holdings,
        "rolls": record.rolls,
        "fixings": [row | {"time": row["time"].astimezone(NEW_YORK)} for row in record.fixings],
        "sources": [
            {"load_id": load_id, "file": load["path"], "sha256": load["sha256"], "loaded_at": load["loaded_at"]}
            for load_id, load in record.sources.items()
        ],
    }


def is_out_of_date(index: Index, day: date) -> bool:
    return (preview(index, day).updates["levels"].replaces_from or date.max) <= day


def _term(term: Row, record: DayRecord) -> Row:
    own = ("symbol", "role", "value", "meaning", "formula", "reference", "detail")
    source = twap = None
    if term["instrument"]:
        source = {name: term[name] for name in ("instrument", "field", "observed", "load_id", "line")}
        source["file"] = record.sources[term["load_id"]]["path"] if term["load_id"] else None
    if term["window"]:
        twap = {name: term[name] for name in ("window", "intervals_used", "intervals_empty")}
    return {**{name: term[name] for name in own}, "source": source, "twap": twap}


def no_level(index: Index, day: date) -> DataError | UsageError:
    none, calendar = f"{index.ticker} has no level on {day}", index.calendar
    if day < index.rules.base_date:
        return UsageError(f"{none}: its base date is {index.rules.base_date}.")
    if calendar.covers(day) and not calendar.is_business_day(day):
        nearest = f"{calendar.before(day)} or {calendar.after(day)}"
        return UsageError(f"{none}: it is not a business day of {calendar.name}. Did you mean {nearest}?")
    if stopped := preview(index, day).stopped:
        return DataError(f"{none}. {stopped}")
    return DataError(f"{none} yet. Calculate it with `rollbook run {index.ticker}`.")
