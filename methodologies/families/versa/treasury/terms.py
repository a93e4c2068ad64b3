"""The symbols and equations of section 2. `^i` marks a constituent's or a signal's, and `{}` a sum over them."""

from functools import cache
from typing import NamedTuple

from methodologies.calculation.worksheet import Term
from methodologies.families.versa import high_low
from methodologies.families.versa.notation import equation

_GLOSSARY = "Glossary"

BASE_VALUE = Term("I_B", "base value", _GLOSSARY)
PREVIOUS_LEVEL = equation(1, "I_{t-1}", "previous index value")
LEVEL = equation(1, "I_t", "index value", "I_{t-1} + UnitsReturn_t - FC_t - TC_{t-1}")
BASE_LEVEL = LEVEL._replace(formula="I_B")

PRICE = Term("P_t^i", "price", _GLOSSARY)
PREVIOUS_PRICE = Term("P_{t-1}^i", "previous price", _GLOSSARY)
PREVIOUS_UNITS = equation(4, "U_{t-1}^i", "previous units")
UNITS_RETURN = equation(2, "UnitsReturn_t", "return of the units")
UNITS_RETURN_PART = "U_{t-1}^i * (P_t^i - P_{t-1}^i)"
BASE_UNITS = equation(3, "U_t^i", "units", "W_t^i * I_B / P_t^i")
UNITS = equation(4, "U_t^i", "units", "W_t^i * I_{t-1} / P_{t-1}^i")
SAME_UNITS = UNITS._replace(formula="U_{t-1}^i, as the day is disrupted")
UNTRADED_UNITS = UNITS._replace(formula="U_{t-1}^i, as it is no trading day of the constituent")

TARGET = Term("VT^i", "volatility target", _GLOSSARY)
MAX_WEIGHT = Term("R^i", "rapid risk volatility ceiling", _GLOSSARY)
CEILING = Term("EWC^i", "exposure weight ceiling", _GLOSSARY)
FLOOR = Term("EWF^i", "exposure weight floor", _GLOSSARY)
WEIGHT = equation(6, "W_t^i", "weight", "Dir_{t-1} * min(R^i, VT^i / Vol_t^i)")
WEIGHT_AT_MAXIMUM = WEIGHT._replace(formula="Dir_{t-1} * R^i, as Vol_t^i is 0")
NO_WEIGHT = equation(5, "W_t^i", "weight", "0, as Dir_{t-1} is neither below a ceiling nor above a floor")
VOLATILITY = equation(7, "Vol_t^i", "constituent volatility", "(Vol_HL_t^i + Vol_LH_t^i) / 2")


@cache
def high_low_symbols(label: str) -> high_low.Symbols:
    return high_low.symbols("t", f"^{{{label}}}", ("Vol_HL", "Vol_LH"), ("equation 8", "equation 9"))


LONG_ONLY = equation(10, "Dir_{t-1}", "exposure direction", "1")


@cache
def direction(*signals: str) -> Term:
    condition = " and ".join(f"{signal} == -1" for signal in signals)
    return equation(11, LONG_ONLY.symbol, LONG_ONLY.meaning, f"-1 if {condition} else 1")


class Momentum(NamedTuple):
    average: Term
    earlier_average: Term
    change: Term
    sigma: Term
    signal: Term


def _momentum(name: str, average: str, of: str, number: int, test: str) -> Momentum:
    now, then = f"{average}_{{t-1}}^i", f"{average}_{{t-1-m}}^i"
    change, sigma = f"Delta{now}", f"sigmaDelta{now}"
    return Momentum(
        equation(number + 1, now, f"moving average of {of}"),
        equation(number + 1, then, "the same, m days earlier"),
        equation(number + 2, change, "its change", f"{now} - {then}"),
        equation(number + 3, sigma, "the change's standard deviation"),
        equation(number, f"{name}Mom_{{t-1}}^i", f"{name.lower()} momentum", f"-1 if {change} {test}{sigma} else 1"),
    )


MOMENTUM = {
    "yield_momentum": _momentum("Yield", "YMA", "the long yield", 12, "> "),
    "curve_momentum": _momentum("Curve", "CMA", "the long yield less the short", 16, "< -"),
}

FUNDING_RATE = Term("FCR_{t-1}", "previous funding rate, in percent", _GLOSSARY)
YEAR_FRACTION = equation(21, "DCFC_{t-1,t}", "calendar days since t-1, over 365")
FUNDING = equation(21, "FC_t", "funding cost", "FCR_{t-1} / 100 * DCFC_{t-1,t} * ({})")
FUNDING_PART = "U_{t-1}^i * P_{t-1}^i"
NO_FUNDING = equation(22, "FC_t", "funding cost", "0")

COST_RATE = Term("TCR^i", "transaction cost rate", _GLOSSARY)
PREVIOUS_COST = equation(24, "TC_{t-1}", "cost of the previous day's trades")
COST = equation(24, "TC_t", "transaction cost, charged on t+1")
COST_PART = "TCR^i * abs(U_t^i - U_{t-1}^i) * P_t^i"
BASE_COST = equation(23, "TC_t", COST.meaning, "0")
