"""Marks: the cleaned market values that one index day may use."""

import datetime
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from methodologies.formatting import plain
from methodologies.inputs import MissingInput, Stop, quotes_feed, series_feed
from methodologies.options import Contract


class Mark(NamedTuple):
    """One value, observed on the index day `date` or before it."""

    date: datetime.date
    observed: datetime.date
    symbol: str
    expiry: datetime.date | None
    strike: float | None
    right: str | None
    field: str
    value: float
    flag: str | None = None
    detail: str | None = None
    load_id: int | None = None
    line: int | None = None

    @property
    def contract(self) -> Contract | None:
        if self.expiry is None or self.strike is None or self.right is None:
            return None
        return Contract(self.symbol, self.expiry, self.strike, self.right)

    @property
    def instrument(self) -> str:
        return str(self.contract or self.symbol)


class DayMarks:
    """All that a step sees of the market. It holds nothing observed after its day."""

    def __init__(self, day: date, marks: Iterable[Mark]) -> None:
        self._marks: dict[tuple[Contract | str, str, date], Mark] = {}
        for mark in marks:
            if mark.observed > day:
                raise ValueError(f"a mark of {mark.observed} was offered to the step of {day}")
            self._marks[mark.contract or mark.symbol, mark.field, mark.observed] = mark

    def find(self, instrument: Contract | str, field: str, on: date) -> Mark | None:
        return self._marks.get((instrument, field, on))

    def price(self, symbol: str, on: date) -> Mark:
        """A series' close, which must be above zero."""
        mark = self.find(symbol, "close", on)
        if mark is None:
            raise MissingInput(f"no close of {symbol} on {on}", series_feed(symbol), on)
        if mark.value <= 0:
            raise Stop(
                f"the close of {symbol} on {on} is {plain(mark.value)}, and a price must be above 0. "
                "Load a corrected file and run again."
            )
        return mark

    def bid(self, contract: Contract, on: date) -> Mark:
        if mark := self.find(contract, "bid", on):
            return mark
        raise MissingInput(f"no closing quote of {contract} on {on}", quotes_feed(contract.root), on)

    def mid(self, contract: Contract, on: date) -> Mark:
        if mark := self.find(contract, "mid", on):
            return mark
        self.bid(contract, on)  # no quote at all has its own message
        raise MissingInput(
            f"the closing quote of {contract} on {on} has no ask, so no mid",
            quotes_feed(contract.root),
            on,
            "Load a file with both sides of that quote and run again.",
        )

    def has_calls(self, root: str, on: date) -> bool:
        """Whether the whole chain, not just the candidates, had any call on a searched date."""
        return self.find(root, "has_calls", on) is not None

    def listed_calls(self, root: str, on: date) -> set[Contract]:
        return {
            instrument
            for instrument, field, observed in self._marks
            if field == "listed"
            and observed == on
            and isinstance(instrument, Contract)
            and (instrument.root, instrument.right) == (root, "C")
        }
