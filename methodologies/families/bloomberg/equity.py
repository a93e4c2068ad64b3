"""Section 4.3: the equity's growth with the long security."""

from methodologies.calculation.marks import DayMarks
from methodologies.calculation.worksheet import Term, Worksheet
from methodologies.calendars.business_days import BusinessDay
from methodologies.families.bloomberg import terms
from methodologies.options.marking import flag_stray_events


class Equity:
    """Yesterday's equity, which can be valued at today's close or at an intraday price."""

    def __init__(self, symbol: str, equity: float, day: BusinessDay, marks: DayMarks, sheet: Worksheet) -> None:
        flag_stray_events(symbol, day, marks, sheet)
        self._equity = sheet.previous(terms.PREVIOUS_EQUITY, equity)
        self._previous_close = sheet.input(terms.PREVIOUS_LONG, marks.price(symbol, day.previous, carry=True))
        self._divisor = terms.PREVIOUS_LONG.symbol
        if split := marks.action(symbol, "split", day.date):
            self._previous_close /= sheet.input(terms.LONG_SPLIT, split)
            self._divisor = f"({self._divisor} / {terms.LONG_SPLIT.symbol})"
        self.close = sheet.input(terms.LONG, marks.price(symbol, day.date, carry=True))
        dividend = marks.action(symbol, "dividend", day.date)
        self._dividend = sheet.input(terms.DIVIDEND, dividend) if dividend else sheet.result(terms.DIVIDEND, 0.0)
        sheet.attribute("equity", equity * (self.close / self._previous_close - 1))
        sheet.attribute("dividends", equity * self._dividend / self._previous_close)

    def at(self, price: float) -> float:
        return self._equity * (price + self._dividend) / self._previous_close

    def formula(self, price: Term) -> str:
        return f"E_{{t-1}} * ({price.symbol} + D_t) / {self._divisor}"
