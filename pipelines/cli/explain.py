"""`rollbook explain`."""

from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any

from methodologies.calendars.business_days import iso_date
from methodologies.errors import parsed
from methodologies.formatting import cell, readable, readable_text
from pipelines.audit.explanation import explain, explain_as_of
from pipelines.cli.arguments import moment
from pipelines.cli.output import SIMULATED, say, say_json, say_table, warn
from pipelines.home.folder import Home
from pipelines.home.index import Index
from warehouse.tables.model import Row

_ORIGINS = {"parameter": "from the definition", "previous": "from the previous day"}


def explain_command(home: Home, ticker: str, day: str, as_of: str | None, *, as_json: bool) -> None:
    on = parsed("DATE", day, iso_date)
    if as_of is None:
        explanation = explain(Index.named(home, ticker), on)
    else:
        explanation = explain_as_of(home, ticker, on, parsed("--as-of", as_of, moment))
    (say_json if as_json else _print)(explanation)
    if explanation["out_of_date"] and as_of:
        warn("A later version has replaced this one.")
    elif explanation["out_of_date"]:
        warn("This level is out of date: its inputs or rules have changed. `rollbook run` recalculates it.")


def _print(day: dict[str, Any]) -> None:
    if day["simulated"]:
        say(SIMULATED, "yellow")
    say(f"{day['ticker']} on {day['date']}: {day['published_level'] or 'suspended'}", "bold")
    if day["as_of"]:
        say(f"As it stood on {_moment(day['as_of'])}.")
    say(day["name"])
    say(f"Version {day['version']}, calculated {_moment(day['calculated_at'])}. Not an official level.")

    say(f"\nTerms, with [sections] of the {day['rulebook']}", "bold")
    width = max(len(term["symbol"]) for term in day["terms"] if " " not in term["symbol"])
    for term in day["terms"]:
        say(f"  {term['symbol']:<{width}} = {readable(term['value'])}", "cyan")
        for line in _notes(term):
            say(f"  {'':<{width}}   {line}")

    _print_rows("Attribution", day["attribution"], ["part", "symbol", "points", "contribution"])
    _print_rows("Trades", day["rolls"], ["action", "instrument", "units", "price", "amount"])
    _print_rows("Holdings", day["holdings"], ["instrument", "units", "price", "value"])
    if day["fixings"]:
        _print_rows("Fixings", day["fixings"], ["fixing", "time", "level"])
    _print_rows("Flags", _with_readable_messages(day["flags"]), ["code", "message"])
    if day["warnings"]:
        _print_rows("Warnings", _with_readable_messages(day["warnings"]), ["check", "message"])
    say("\nSource files" if day["sources"] else "\nSource files: none", "bold")
    for source in day["sources"]:
        say(f"  {source['file']}")
        say(f"    load {source['load_id']}, {_moment(source['loaded_at'])}, SHA-256 {source['sha256'][:16]}...")


def _notes(term: Row) -> list[str]:
    detail = f" ({readable_text(term['detail'])})" if term["detail"] else ""
    notes = [f"{term['meaning']} [{term['reference']}]"]
    if source := term["source"]:
        field = "TWAP" if source["field"].startswith("TWAP") else source["field"]
        notes.append(f"{source['instrument']} on {source['observed']}: {field}{detail}")
        if source["file"]:
            line = f"{'last at ' * (field == 'TWAP')}line {source['line']}"
            notes.append(f"from {PurePath(source['file']).name}, {line} (load {source['load_id']})")
    elif term["formula"]:
        notes.append(f"= {term['formula']}{detail}")
    elif term["role"] in _ORIGINS:
        notes.append(f"{_ORIGINS[term['role']]}{detail}")
    elif term["detail"]:
        notes.append(readable_text(term["detail"]))
    if twap := term["twap"]:
        notes.append(f"{twap['window']}: {twap['intervals_used']} used, {twap['intervals_empty']} empty")
    return notes


def _with_readable_messages(rows: list[Row]) -> list[Row]:
    return [row | {"message": readable_text(row["message"])} for row in rows]


def _print_rows(title: str, rows: list[Row], columns: list[str]) -> None:
    say(f"\n{title}" if rows else f"\n{title}: none", "bold")
    if rows:
        cells = [[cell(row[name], readable) for name in columns] for row in rows]
        say_table(columns, cells, indent="  ")


def _moment(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
