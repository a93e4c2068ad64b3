"""Values from before the index day.

A window of closes travels in the state. It is read whole on the first day that needs it, and then gains
one close a day, so a day's marks and terms stay few.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import starmap
from typing import NamedTuple

from methodologies.calculation.inputs import MissingInput
from methodologies.calculation.marks import DayMarks
from methodologies.calculation.requests import Close, Request
from methodologies.calculation.worksheet import Term, Worksheet
from methodologies.calendars.business_days import Calendar


class Lookback(NamedTuple):
    """The closes of `length` business days, up to `last`."""

    symbol: str
    last: date
    length: int
    # Yields may be 0 or negative.
    is_price: bool = True


@dataclass(frozen=True, slots=True)
class Trail:
    lookback: Lookback
    # Oldest first.
    closes: tuple[float, ...]


Windows = Mapping[Lookback, tuple[float, ...]]


def window_requests(
    calendar: Calendar, today: Iterable[Lookback], yesterday: Collection[Lookback], observed: Calendar | None = None
) -> Iterator[Close]:
    """A window counts the days of `calendar`. One that `observed` lacks repeats the last that it has."""
    for lookback in today:
        days = _new_days(calendar, lookback, yesterday)[1]
        yield from (Close(lookback.symbol, on, carry=True) for on in _observed_on(observed, days))


def read_windows(
    calendar: Calendar,
    lookbacks: Iterable[Lookback],
    held: Iterable[Trail],
    marks: DayMarks,
    sheet: Worksheet,
    observed: Calendar | None = None,
) -> Windows:
    known = {trail.lookback: trail.closes for trail in held}
    windows = {}
    for lookback in lookbacks:
        earlier, days = _new_days(calendar, lookback, known)
        read, symbol = marks.price if lookback.is_price else marks.close, lookback.symbol
        new = [
            sheet.input(
                Term(f"{symbol} {on}", "close that enters a lookback window", "Glossary"), read(symbol, on, carry=True)
            )
            for on in _observed_on(observed, days)
        ]
        windows[lookback] = (*(known[earlier] if earlier else ()), *new)[-lookback.length :]
    return windows


def trails(windows: Windows) -> tuple[Trail, ...]:
    return tuple(starmap(Trail, windows.items())) if windows else ()


def require_history(requests: Iterable[Request], base_date: date, marks: DayMarks) -> None:
    """Names every series that starts too late, with the first date needed of it, before any formula runs."""
    earliest: dict[str, Close] = {}
    for request in requests:
        if isinstance(request, Close) and request.on < base_date:
            earliest[request.symbol] = min(earliest.get(request.symbol, request), request, key=lambda each: each.on)
    missing = []
    for request in earliest.values():
        try:
            marks.close(request.symbol, request.on, carry=request.carry, field=request.field)
        except MissingInput as error:
            # A row that merely lacks a high or low is no lack of history.
            if request.field in ("high", "low") and marks.find(request.symbol, "bare_row", request.on):
                raise
            missing.append(error)
    if missing:
        what = "; ".join(f"{error.what}, the first date needed" for error in missing)
        remedy = "Load the history from then on (from the row before, if that day has none), or start later."
        raise MissingInput(f"too little history: {what}", missing[0].feed, missing[0].on, remedy)


def _observed_on(observed: Calendar | None, days: Iterable[date]) -> Iterable[date]:
    return [observed.back(day, 0) for day in days] if observed else days


def _new_days(
    calendar: Calendar, lookback: Lookback, known: Collection[Lookback]
) -> tuple[Lookback | None, tuple[date, ...]]:
    """The known window to go on from, and the days that it lacks."""
    if lookback in known:
        return lookback, ()
    if (earlier := lookback._replace(last=calendar.before(lookback.last))) in known:
        return earlier, (lookback.last,)
    return None, calendar.between(calendar.before(lookback.last, lookback.length - 1), lookback.last)
