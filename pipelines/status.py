"""Where each index stands."""

from dataclasses import dataclass
from datetime import date

from methodologies.inputs import MissingInput
from pipelines.home import Home
from pipelines.index import Index
from pipelines.outlook import Outlook, absent_inputs, look_ahead, next_stop
from pipelines.records import day_records


@dataclass(frozen=True)
class Status:
    ticker: str
    state: str
    waits_for: str
    last_published: date | None = None
    level: str | None = None


def statuses(home: Home) -> list[Status]:
    catalog = home.catalog()
    found = [_status(Index(home, definition)) for definition in catalog.definitions.values()]
    found += [Status(name, "wrong definition", str(error)) for name, error in catalog.broken.items()]
    return sorted(found, key=lambda status: status.ticker)


def waits_for(index: Index, outlook: Outlook) -> str:
    stop = next_stop(index, outlook)
    if stop is None:
        return "the next day's inputs"
    if stop.because:
        return f"the level of {stop.because.ticker} on {stop.because.day}"
    if isinstance(stop.cause, MissingInput):
        return f"the inputs of {stop.day}: {stop.cause.what}"
    return f"{stop.day}: {stop.cause}".removesuffix(".")


def _status(index: Index) -> Status:
    if reason := absent_inputs(index):
        return Status(index.ticker, "not started", f"Waits for its inputs: {reason}.")
    outlook = look_ahead(index)
    last = outlook.publication.previous_last_date
    record = day_records(index, last, last).get(last) if last else None
    return Status(index.ticker, *_state(index, outlook), last, record.published_level if record else None)


def _state(index: Index, outlook: Outlook) -> tuple[str, str]:
    publication, stop = outlook.publication, outlook.stopped
    then = f" A run will stop on {stop.day}: {stop.cause}" if stop else ""
    if publication.replaces_from:
        since = f"inputs or rules have changed from {publication.replaces_from}"
        return "out of date", f"Waits for `rollbook run`: {since}.{then}"
    if outlook.last_level != publication.previous_last_date:
        return "ready", f"Waits for `rollbook run`, which can reach {outlook.last_level}.{then}"
    if stop:
        return "stopped", f"Stopped on {stop.day}: {stop.cause}"
    return "up to date", f"Waits for {waits_for(index, outlook)}."
