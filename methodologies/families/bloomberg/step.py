"""Sections 4.1 and 4.3: the index value, equity and units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from methodologies.calculation.definition import Definition
from methodologies.calculation.inputs import MissingInput, Stop
from methodologies.calculation.marks import DayMarks
from methodologies.calculation.requests import Snap
from methodologies.calculation.worksheet import CASH, Holding, Trade, Worksheet
from methodologies.calendars.business_days import BusinessDay
from methodologies.calendars.expiries import next_expiry
from methodologies.families.bloomberg import terms
from methodologies.families.bloomberg.calls import Calls, Short
from methodologies.families.bloomberg.equity import Equity
from methodologies.families.bloomberg.inputs import first_expiry_search
from methodologies.families.bloomberg.rules import BloombergRules
from methodologies.options.marking import LastMark, expires_today
from methodologies.options.strikes import lowest_at_or_above


@dataclass(frozen=True, slots=True)
class Position:
    level: float
    # Units fixed on the day before a roll rest on the level two days before it.
    previous_level: float
    equity: float = 0.0
    # None until the first roll.
    short: Short | None = None
    first_roll: date | None = None


def step(
    definition: Definition[BloombergRules], day: BusinessDay, held: Position | None, marks: DayMarks, sheet: Worksheet
) -> Position:
    calls = Calls(definition, day, marks, sheet)
    if held is None:
        return _before_first_roll(calls, None)
    if held.short is None:
        first_roll = held.first_roll or _first_roll_date(calls)
        is_due = day.date >= first_roll and not marks.is_disrupted
        return _first_roll(calls, held) if is_due else _before_first_roll(calls, first_roll)
    equity = Equity(calls.rules.long_security, held.equity, day, marks, sheet)
    if held.short.is_roll_due or expires_today(held.short.call, day):
        return (_postponed_roll if marks.is_disrupted else _roll)(calls, held, held.short, equity)
    return _other_day(calls, held, held.short, equity)


def _first_roll_date(calls: Calls) -> date:
    """Worked out on the day after the base date, which is the first day whose level depends on it."""
    day = calls.day
    rules = calls.definition.on(day.previous)
    if rules.roll != "daily":
        return next_expiry(day.calendar, rules.roll, day.previous)
    expiry = lowest_at_or_above(first_expiry_search(rules, day), calls.marks).expiry
    if not day.calendar.is_business_day(expiry):
        raise Stop(f"the first roll date, {expiry}, is not a business day. Choose another base date.")
    return expiry


def _before_first_roll(calls: Calls, first_roll: date | None) -> Position:
    sheet = calls.sheet
    base_value = sheet.parameter(terms.BASE_VALUE, calls.rules.base_value)
    level = sheet.result(terms.BASE_LEVEL, base_value, f"the first roll is on {first_roll}" if first_roll else None)
    sheet.holdings.append(Holding(CASH, level, 1.0))
    return Position(level, level, first_roll=first_roll)


def _first_roll(calls: Calls, held: Position) -> Position:
    sheet = calls.sheet
    level = sheet.previous(terms.PREVIOUS_LEVEL, held.level)
    short, premium = _sell(calls, lambda: _earlier_level(sheet, level))
    equity = sheet.result(terms.FIRST_EQUITY, level + premium)
    # Today's level does not need the long security's close, so its absence must not stop the index yet.
    try:
        close = sheet.input(terms.LONG, calls.marks.price(calls.rules.long_security, calls.day.date, carry=True))
    except MissingInput:
        return _close(calls, held, short, equity, None)
    sheet.trade(calls.rules.long_security, equity / close, close)
    return _close(calls, held, short, equity, close)


def _other_day(calls: Calls, held: Position, short: Short, equity: Equity) -> Position:
    short = calls.follow(short, terms.STRIKE, terms.UNITS)
    value = calls.sheet.result(terms.EQUITY._replace(formula=equity.formula(terms.LONG)), equity.at(equity.close))
    marked = calls.marked(short, terms.MID) if short.units else short
    _attribute_call(calls, short, marked.mid.value)
    return _close(calls, held, marked, value, equity.close)


def _postponed_roll(calls: Calls, held: Position, old: Short, equity: Equity) -> Position:
    """Section 5.1.4."""
    sheet = calls.sheet
    old = calls.follow(old, terms.OLD_STRIKE, terms.OLD_UNITS)
    price = sheet.result(terms.EXPIRED_CALL, calls.closing_price(old))
    _attribute_call(calls, old, price)
    sheet.result(terms.UNITS._replace(formula=terms.OLD_UNITS.symbol), old.units)
    value = sheet.result(terms.EQUITY._replace(formula=equity.formula(terms.LONG)), equity.at(equity.close))
    return _close(
        calls, held, replace(old, mid=LastMark(price, old.call.expiry), is_roll_due=True), value, equity.close
    )


def _roll(calls: Calls, held: Position, old: Short, equity: Equity) -> Position:
    rules, sheet = calls.rules, calls.sheet
    old = calls.follow(old, terms.OLD_STRIKE, terms.OLD_UNITS)
    old_price = calls.closing_price(old)
    _attribute_call(calls, old, old_price)
    if old.units:
        sheet.trades.append(Trade("settle", old.call, old.units, old_price))
    closed_out = equity.at(equity.close) - old.units * old_price
    closed_out_formula = f"{equity.formula(terms.LONG)} - U_{{old,t}} * C_{{old,t}}"

    def cash_value() -> float:
        if rules.determination == "previous_day":
            return _earlier_level(sheet, held.previous_level)
        if rules.determination == "roll_date":
            return sheet.result(terms.CASH_VALUE._replace(formula=closed_out_formula), closed_out)
        snap = Snap(rules.long_security, calls.day.date, rules.determination_time)
        price = sheet.input(terms.INTRADAY_LONG, calls.marks.from_ticks(snap))
        formula = f"{equity.formula(terms.INTRADAY_LONG)} - U_{{old,t}} * C_{{old,ud}}"
        value = equity.at(price) - old.units * calls.intraday_price(old)
        return sheet.result(terms.CASH_VALUE._replace(formula=formula), value)

    short, premium = _sell(calls, cash_value)
    formula = f"{closed_out_formula} + U_t * C_{{new,t}}"
    value = sheet.result(terms.EQUITY._replace(formula=formula), closed_out + premium)
    sheet.trade(rules.long_security, (premium - old.units * old_price) / equity.close, equity.close)
    return _close(calls, held, short, value, equity.close)


def _attribute_call(calls: Calls, short: Short, price: float) -> None:
    calls.sheet.attribute("option", short.units * (short.mid.value - price))


def _earlier_level(sheet: Worksheet, level: float) -> float:
    return sheet.result(terms.CASH_VALUE, sheet.previous(terms.EARLIER_LEVEL, level))


def _sell(calls: Calls, cash_value: Callable[[], float]) -> tuple[Short, float]:
    """The new call, and the premium received for it."""
    sheet, today = calls.sheet, calls.day.date
    choice = calls.choose()
    bid = sheet.input(terms.NEW_BID, calls.bid(choice.call, today))
    if bid == 0:
        sheet.flag("no_call_sold", f"{choice.call} has no bid, so no call is held until the next roll")
        units = sheet.result(terms.UNITS._replace(formula="0"), 0.0)
        return Short(choice.call, units, LastMark(0.0, today), today), 0.0

    fraction, change = calls.fraction_covered(choice), choice.change
    units = cash_value() / (choice.underlying - change.amount) * fraction * change.ratio
    sheet.result(terms.ADJUSTED_NEW_UNITS if change.applies else terms.NEW_UNITS, units)
    mid = sheet.input(terms.MID, calls.mid(calls.rules, choice.call, today))
    sheet.attribute("costs", units * (bid - mid))
    sheet.trades.append(Trade("sell", choice.call, -units, bid))
    return Short(choice.call, units, LastMark(mid, today), today), units * bid


def _close(calls: Calls, held: Position, short: Short, equity: float, close: float | None) -> Position:
    sheet = calls.sheet
    level = sheet.result(terms.LEVEL if short.units else terms.UNCOVERED_LEVEL, equity - short.units * short.mid.value)
    sheet.holdings.append(
        Holding(calls.rules.long_security, equity / close, close) if close else Holding(CASH, equity, 1.0)
    )
    if short.units:
        sheet.holdings.append(Holding(short.call, -short.units, short.mid.value))
    return Position(level, held.level, equity, short)
