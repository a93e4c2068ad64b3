"""Listed option contracts."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from methodologies.formatting import plain


@dataclass(frozen=True, slots=True, order=True)
class Contract:
    root: str
    expiry: date
    strike: float
    right: str = "C"

    def __str__(self) -> str:
        return f"{self.root} {self.expiry} {plain(self.strike)} {self.right}"


def instrument_fields(instrument: Contract | str) -> dict[str, Any]:
    """A contract or a plain symbol as the four columns that every result table has for it."""
    if isinstance(instrument, str):
        return {"symbol": instrument, "expiry": None, "strike": None, "right": None}
    return {
        "symbol": instrument.root,
        "expiry": instrument.expiry,
        "strike": instrument.strike,
        "right": instrument.right,
    }
