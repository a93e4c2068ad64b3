"""Black's model for European options on a forward."""

from math import log, sqrt
from statistics import NormalDist

_NORMAL = NormalDist()
# Here a call is worth the discounted forward, to the last bit.
_HIGHEST_DEVIATION = 40.0


def call_price(forward: float, strike: float, deviation: float, discount: float) -> float:
    """`deviation` is the volatility times the square root of the time to expiry."""
    if deviation == 0:
        return discount * max(0.0, forward - strike)
    d1 = log(forward / strike) / deviation + deviation / 2
    return discount * (forward * _NORMAL.cdf(d1) - strike * _NORMAL.cdf(d1 - deviation))


def vega(forward: float, strike: float, volatility: float, years: float, discount: float) -> float:
    """Per unit of volatility, not per point."""
    deviation = volatility * sqrt(years)
    return discount * forward * _NORMAL.pdf(log(forward / strike) / deviation + deviation / 2) * sqrt(years)


def implied_volatility(price: float, forward: float, strike: float, years: float, discount: float) -> float | None:
    """None if no volatility gives the price. Bisection cannot fail, however flat the price is in volatility."""
    low, high = 0.0, _HIGHEST_DEVIATION
    if not call_price(forward, strike, low, discount) < price < call_price(forward, strike, high, discount):
        return None
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if call_price(forward, strike, middle, discount) < price else (low, middle)
    return high / sqrt(years)
