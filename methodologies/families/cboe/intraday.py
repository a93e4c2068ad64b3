"""Sections 3 and 4: the level every 15 seconds, which is the closing formula at the current values."""

from collections.abc import Iterator
from datetime import time
from math import isclose
from typing import NamedTuple

from methodologies.calculation.definition import Definition
from methodologies.calculation.family import IntradayLevel
from methodologies.calculation.inputs import MissingInput, Stop
from methodologies.calculation.instruments import Contract
from methodologies.calculation.marks import DayMarks, Mark
from methodologies.calculation.requests import Request, Snap
from methodologies.calculation.worksheet import Term, Worksheet
from methodologies.calendars.business_days import BusinessDay
from methodologies.calendars.windows import Window
from methodologies.families.cboe import terms
from methodologies.families.cboe.rules import CboeRules, closing_snap
from methodologies.families.cboe.step import Position, covered, step

_OPEN = time(9, 30)
_SECONDS = 15


class _Now(NamedTuple):
    at: time
    is_close: bool
    value: float


def requests(
    definition: Definition[CboeRules], day: BusinessDay, before: Position, after: Position
) -> Iterator[Request]:
    for at in _times(day):
        yield Snap(definition.rules.underlying, day.date, at)
        yield Snap(_call(before, after), day.date, at, "mid")


def levels(
    definition: Definition[CboeRules], day: BusinessDay, before: Position, after: Position, marks: DayMarks
) -> list[IntradayLevel]:
    sheet = Worksheet()
    step(definition, day, before, marks, sheet)
    replay = _Replay(definition.on(day.date), day, _call(before, after), before.level, marks, sheet)
    times, found = _times(day), []
    for at in times:
        try:
            value = marks.from_ticks(Snap(definition.rules.underlying, day.date, at)).value
            found.append(replay.level(_Now(at, at == times[-1], value)))
        except MissingInput:
            if at == times[-1]:
                raise
            found.append(IntradayLevel(at, None, flag="no_tick_yet"))
    if not isclose(found[-1].level or 0.0, after.level, rel_tol=1e-9):
        found[-1] = found[-1]._replace(flag="differs_from_close")
    return found


class _Replay:
    """Takes the day's fixed terms from the closing calculation's worksheet."""

    def __init__(
        self, rules: CboeRules, day: BusinessDay, call: Contract, level: float, marks: DayMarks, sheet: Worksheet
    ) -> None:
        self.rules, self.day, self.call, self.previous_level, self.marks = rules, day, call, level, marks
        self.terms: dict[Term, float] = {entry.term: entry.value for entry in sheet.entries}
        self.dividend = self.terms[terms.DIVIDEND_SHARE] * self.terms[terms.DIVIDEND]

    def level(self, now: _Now) -> IntradayLevel:
        if terms.ROLL_RETURN in self.terms:
            growth, leg = self._roll_date(now)
        elif terms.VWAP_ROLL_RETURN in self.terms:
            growth, leg = self._sale_at_vwap(now)
        else:
            growth, leg = self._other_day(now)
        flag = self._quote(now).flag if leg == "covered" else None
        return IntradayLevel(now.at, self.previous_level * growth, leg, flag)

    def _other_day(self, now: _Now) -> tuple[float, str]:
        start = self.terms[terms.PREVIOUS_CLOSE] - self.terms[terms.PREVIOUS_MARK]
        if now.is_close and terms.BUY_BACK_RETURN in self.terms:
            return (now.value + self.dividend - self.terms[terms.VWAP]) / start, "uncovered"
        return (now.value + self.dividend - self._quote(now).value) / start, "covered"

    def _roll_date(self, now: _Now) -> tuple[float, str]:
        """The new call counts as sold when the TWAP window ends, as its price is unknown before then."""
        to_settlement = 1 + self.terms[terms.SETTLEMENT_RETURN]
        if now.at < self.rules.twap_window.end and not now.is_close:
            return to_settlement * now.value / self.terms[terms.OPENING_QUOTATION], "uncovered"
        since_sale = (now.value - self._quote(now).value) / (self.terms[terms.TWAV] - self.terms[terms.TWAP])
        return to_settlement * (1 + self.terms[terms.UNCOVERED_RETURN]) * since_sale, "covered"

    def _sale_at_vwap(self, now: _Now) -> tuple[float, str]:
        growth = (now.value + self.dividend) / self.terms[terms.PREVIOUS_CLOSE]
        if not now.is_close:
            return growth, "uncovered"
        return growth * (now.value - self._quote(now).value) / covered(now.value, self.terms[terms.VWAP]), "covered"

    def _quote(self, now: _Now) -> Mark:
        # The closing mark leaves out a tick stamped with the close itself.
        if now.is_close and (
            closing := self.marks.find(self.call, closing_snap(self.day, self.call).field, self.day.date)
        ):
            return closing
        return self.marks.from_ticks(Snap(self.call, self.day.date, now.at, "mid"))


def _call(before: Position, after: Position) -> Contract:
    held = after.held or before.held
    assert held, "a buy-back and a sale are a day apart"
    return held.call


def _times(day: BusinessDay) -> list[time]:
    close = day.calendar.closing_time(day.date)
    if close <= _OPEN:
        raise Stop(f"{day.calendar.name} closes at {close} New York time, before the options open.")
    return [_OPEN, *Window(start=_OPEN, end=close, seconds=_SECONDS).interval_ends()]
