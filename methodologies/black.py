"""Black's model for European options on a forward."""

from math import log
from statistics import NormalDist

_NORMAL = NormalDist()


def call_price(forward: float, strike: float, deviation: float, discount: float) -> float:
    """`deviation` is the volatility times the square root of the time to expiry."""
    if deviation == 0:
        return discount * max(0.0, forward - strike)
    d1 = log(forward / strike) / deviation + deviation / 2
    return discount * (forward * _NORMAL.cdf(d1) - strike * _NORMAL.cdf(d1 - deviation))
