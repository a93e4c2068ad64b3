"""The rulebook's "Index Calculation", equations 2 to 13, and Appendix IV."""

from dataclasses import dataclass, replace

from methodologies.calculation.attribution import Gain
from methodologies.calculation.definition import Definition
from methodologies.calculation.instruments import Contract
from methodologies.calculation.marks import DayMarks
from methodologies.calculation.worksheet import CASH, Holding, Term, Trade, Worksheet
from methodologies.calendars.business_days import BusinessDay
from methodologies.families.sp import terms
from methodologies.families.sp.market import Market, Sale
from methodologies.families.sp.rules import SpRules
from methodologies.options.marking import attribute_total_return, flag_stray_events

# The income-only index reads a main index of this base value.
MAIN_BASE_VALUE = 100.0


@dataclass(frozen=True, slots=True)
class Position:
    level: float
    # Index or CallIndex. It differs from `level` in the income-only index alone.
    index: float
    cash: float
    equity: float = 0.0
    call: Contract | None = None
    units: float = 0.0
    call_price: float = 0.0


def step(
    definition: Definition[SpRules], day: BusinessDay, held: Position | None, marks: DayMarks, sheet: Worksheet
) -> Position:
    rules = definition.on(day.date)
    if held is None:
        return _base_date(rules, sheet)
    variants = {"covered_call": _covered_call, "call_only": _call_only, "income_only": _income_only}
    return variants[rules.variant](Market(rules, day, marks, sheet), held)


def _base_date(rules: SpRules, sheet: Worksheet) -> Position:
    level = sheet.parameter(terms.BASE_VALUE, rules.base_value)
    sheet.result(terms.LEVELS[rules.variant]._replace(formula="Index_0"), level)
    sheet.holdings.append(Holding(CASH, level, 1.0))
    index = MAIN_BASE_VALUE if rules.variant == "income_only" else level
    return Position(level, index, cash=index)


def _covered_call(market: Market, held: Position) -> Position:
    rules, sheet = market.rules, market.sheet
    index = sheet.previous(terms.PREVIOUS_INDEX, held.index)
    equity = sheet.previous(terms.PREVIOUS_EQUITY, held.equity)
    old_units = sheet.previous(terms.PREVIOUS_UNITS, held.units)
    cash = sheet.previous(terms.PREVIOUS_CASH, held.cash) * (1 + market.accrual())
    previous_sptr = market.previous_close(terms.PREVIOUS_SPTR, rules.long_security)

    sale = market.sale()
    if sale.call is None:
        units = _no_units(sheet, terms.UNITS)
    elif rules.pricing == "end_of_day":
        units = sheet.result(
            terms.END_OF_DAY_UNITS, index / market.previous_close(terms.PREVIOUS_SPX, rules.underlying)
        )
    else:
        sptr_twap = market.unit_twap(terms.SPTR_TWAP, rules.long_security)
        current = market.expiring_twap(held.call, held.call_price)
        index_twap = sheet.result(terms.INDEX_TWAP, equity * sptr_twap / previous_sptr - old_units * current + cash)
        units = sheet.result(terms.UNITS, index_twap / market.unit_twap(terms.SPX_TWAP, rules.underlying))

    sptr, payoff = market.close(terms.SPTR, rules.long_security), market.payoff(held.call)
    new_equity = sheet.result(terms.EQUITY, equity * sptr / previous_sptr - old_units * payoff + cash)
    call = sheet.result(terms.CALL, units * sale.observed)
    new_cash = sheet.result(terms.CASH, units * sale.executed)
    level = sheet.result(terms.INDEX, max(0.0, new_equity - call + new_cash))
    if new_equity - call + new_cash < 0:
        sheet.flag("floored", "the holdings are worth less than 0, so the index is floored at 0")

    gain = equity * (sptr / previous_sptr - 1)
    attribute_total_return(rules.underlying, equity, gain, market.day, market.marks, sheet)
    sheet.attribute("interest", cash - held.cash)
    sheet.holdings.append(Holding(rules.long_security, new_equity / sptr, sptr))
    _book(sheet, held, payoff, sale, units, new_cash)
    sheet.trade(rules.long_security, (cash - old_units * payoff) / sptr, sptr)
    return Position(level, level, new_cash, new_equity, sale.call, units, sale.observed)


def _call_only(market: Market, held: Position) -> Position:
    rules, sheet = market.rules, market.sheet
    index = sheet.previous(terms.PREVIOUS_CALL_INDEX, held.index)
    cash = sheet.previous(terms.PREVIOUS_CASH_CI, held.cash)
    old_units = sheet.previous(terms.PREVIOUS_UNITS_CI, held.units)
    # As printed: only the cash beyond the index value earns interest.
    interest = (cash - index) * market.accrual()

    sale = market.sale()
    if sale.call is None:
        units = _no_units(sheet, terms.UNITS_CI)
    elif rules.pricing == "end_of_day":
        previous_spx = market.previous_close(terms.PREVIOUS_SPX, rules.underlying)
        units = sheet.result(terms.END_OF_DAY_UNITS_CI, index / previous_spx)
    else:
        current = market.expiring_twap(held.call, held.call_price)
        index_twap = sheet.result(terms.CALL_INDEX_TWAP, cash - old_units * current + interest)
        units = sheet.result(terms.UNITS_CI, index_twap / market.unit_twap(terms.SPX_TWAP, rules.underlying))

    payoff = market.payoff(held.call)
    new_cash = sheet.result(terms.CASH_CI, cash + units * sale.executed - old_units * payoff + interest)
    call = sheet.result(terms.CALL_CI, units * sale.observed)
    level = sheet.result(terms.CALL_INDEX, new_cash - call)

    sheet.attribute("interest", interest)
    _book(sheet, held, payoff, sale, units, new_cash)
    return Position(level, level, new_cash, 0.0, sale.call, units, sale.observed)


def _income_only(market: Market, held: Position) -> Position:
    rules, sheet = market.rules, market.sheet
    main = _covered_call(market, held)
    income = sheet.previous(terms.PREVIOUS_INCOME, held.level)
    dividend = sheet.input(terms.DIVIDEND, market.marks.dividend_points(rules.dividend_points, market.day.date))
    flag_stray_events(rules.dividend_points, market.day, market.marks, sheet)
    previous_spx = market.previous_close(terms.PREVIOUS_SPX, rules.underlying)
    level = sheet.result(terms.INCOME, income + main.cash + dividend / previous_spx * held.equity)

    # It holds only what it has received, and of the main index's trades only the sale pays it.
    sheet.holdings = [Holding(CASH, level, 1.0)]
    sheet.gains = [Gain("option", main.cash), Gain("dividends", dividend / previous_spx * held.equity)]
    sheet.trades = [trade for trade in sheet.trades if trade.instrument == main.call]
    return replace(main, level=level)


def _no_units(sheet: Worksheet, term: Term) -> float:
    return sheet.result(term._replace(reference="Rebalancing", formula="0"), 0.0, "no call is sold")


def _book(sheet: Worksheet, held: Position, payoff: float, sale: Sale, units: float, cash: float) -> None:
    sheet.attribute("option", held.units * (held.call_price - payoff))
    sheet.attribute("costs", units * (sale.executed - sale.observed))
    if held.call:
        sheet.trades.append(Trade("settle", held.call, held.units, payoff))
    if sale.call:
        sheet.trades.append(Trade("sell", sale.call, -units, sale.executed))
        sheet.holdings.append(Holding(sale.call, -units, sale.observed))
    sheet.holdings.append(Holding(CASH, cash, 1.0))
