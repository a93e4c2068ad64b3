"""The level of a lower index before it has one of its own."""

from collections.abc import Mapping
from datetime import date

from methodologies.calculation.definition import Base
from methodologies.calculation.marks import Mark
from methodologies.calculation.requests import Close, Request, Snap
from warehouse.marks.reader import mark


def base_value(bases: Mapping[str, Base], day: date, request: Request) -> Mark | None:
    """None for any other request. The base date itself has a closing level, but no fixing or earlier close."""
    match request:
        case Close(symbol, on, field="close") if symbol in bases and on < bases[symbol].day:
            pass
        case Close(symbol, on, field="prior_close") | Snap(str(symbol), on) if (
            symbol in bases and on <= bases[symbol].day
        ):
            pass
        case _:
            return None
    base = bases[symbol]
    found = mark(day, on, symbol, request.field, base.value)
    return found._replace(detail=f"the index's base value, at which it stands until {base.day}")
