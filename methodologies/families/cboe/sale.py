"""Section 2: the new call's TWAP, net of vega charges, and the underlying's TWAV."""

from datetime import UTC, time, timedelta
from math import exp

from methodologies.calculation.instruments import Contract
from methodologies.calculation.marks import DayMarks
from methodologies.calculation.requests import Snap
from methodologies.calculation.worksheet import Worksheet
from methodologies.calendars.business_days import BusinessDay
from methodologies.calendars.windows import instant
from methodologies.families.cboe import terms
from methodologies.families.cboe.rules import CboeRules, observations
from methodologies.formatting import plain
from methodologies.options.black import implied_volatility, vega

_SETTLEMENT_TIME = time(9, 30)
_YEAR = timedelta(days=365)


def time_weighted_sale(
    rules: CboeRules, day: BusinessDay, call: Contract, marks: DayMarks, sheet: Worksheet
) -> tuple[float, float]:
    """S_TWAV and C_TWAP."""
    rate = sheet.input(terms.RATE, marks.close(rules.rate, day.previous, carry=True)) / 100 if rules.vega_bands else 0.0
    values, prices = [], []
    for of_index, of_call in zip(
        observations(rules, day, rules.underlying), observations(rules, day, call), strict=True
    ):
        names = terms.observation(of_index.at)
        value = sheet.input(names.value, marks.from_ticks(of_index))
        mid = sheet.input(names.mid, marks.from_ticks(of_call))
        values.append(value)
        prices.append(mid - (_charge(rules, of_call, call, value, mid, rate, sheet) if rules.vega_bands else 0.0))
    window = str(rules.twap_window)
    return sheet.average(terms.TWAV, values, window), sheet.average(terms.TWAP, prices, window)


def _charge(
    rules: CboeRules, snap: Snap, call: Contract, value: float, mid: float, rate: float, sheet: Worksheet
) -> float:
    names = terms.observation(snap.at)
    # In UTC, so that a change of the clocks counts as the hour that it is.
    years = (instant(call.expiry, _SETTLEMENT_TIME).astimezone(UTC) - instant(snap.on, snap.at)) / _YEAR
    forward, discount = value * exp(rate * years), exp(-rate * years)
    volatility = implied_volatility(mid, forward, call.strike, years, discount)
    if volatility is None:
        sheet.flag("no_implied_volatility", f"no volatility gives {call}'s mid at {snap.at}, so it has no charge")
        return sheet.result(names.charge._replace(formula="0"), 0.0)

    sheet.result(names.volatility, volatility, f"forward {plain(forward)}, {plain(years)} years to expiry")
    sensitivity = sheet.result(names.vega, vega(forward, call.strike, volatility, years, discount))
    spread = next(band.spread for band in rules.vega_bands if band.up_to is None or volatility <= band.up_to)
    return sheet.result(names.charge._replace(formula=f"{names.vega.symbol} * {plain(spread)}"), sensitivity * spread)
