"""The symbols and equations of section 3. `^i` marks a constituent's, and `{}` a sum over them.

A term without a fixing is the closing one.
"""

from functools import cache
from typing import NamedTuple

from methodologies.calculation.worksheet import Term
from methodologies.families.versa.notation import equation

_GLOSSARY = "Glossary"

BASE_VALUE = Term("IndexBaseValue", "base value", _GLOSSARY)
BASE_LEVEL = equation(1, "I_t", "index value", "IndexBaseValue")
PREVIOUS_LEVEL = equation(1, "I_{t-1}", "previous closing index value")
UNITS = equation(6, "U_t^i", "units held at the opening")
PREVIOUS_PRICE = Term("P_{t-1}^i", "previous closing price", _GLOSSARY)
PREVIOUS_FX = Term("FX_{t-1}^i", "previous closing exchange rate", _GLOSSARY)
COST_RATE = Term("TCR^i", "transaction cost rate", _GLOSSARY)


class Valuation(NamedTuple):
    """Equations 1 to 5, 11 and 12 at one fixing."""

    price: Term
    fx: Term
    units_return: Term
    adjustment: Term
    level: Term

    def return_part(self, *, funded: bool, has_fx: bool) -> str:
        price, fx = self.price.symbol, self.fx.symbol
        if funded and has_fx:
            return f"U_t^i * ({price} * {fx} - P_{{t-1}}^i * FX_{{t-1}}^i)"
        return f"U_t^i * ({price} - P_{{t-1}}^i)" + f" * {fx}" * has_fx

    def cost(self, *, converted: bool) -> Term:
        formula = f"-(abs(IU_t^i) * {self.price.symbol} * TCR^i)" + f" * {self.fx.symbol}" * converted
        return equation(12, "tc" + self.price.symbol.removeprefix("P"), "transaction cost", formula)


@cache
def valuation(fixing: str | None) -> Valuation:
    at, when = (f"_{{t,{fixing}}}", f" at the fixing {fixing}") if fixing else ("_t", "")
    return Valuation(
        Term(f"P{at}^i", f"price{when}", _GLOSSARY),
        Term(f"FX{at}^i", f"exchange rate{when}", _GLOSSARY),
        Term(f"UnitsReturn{at}", f"return of the units{when}", "equations 2 to 4"),
        equation(5, f"IndexAdjustment{at}", f"sum of the costs{when}"),
        equation(1, f"I{at}", f"index value{when}", f"I_{{t-1}} + UnitsReturn{at} + IndexAdjustment{at}"),
    )


OBSERVED_LEVEL = equation(10, "I_{obs}", "index value on its observation date")
LEVEL_BEFORE_COSTS = OBSERVED_LEVEL._replace(formula="I_{t-1} + UnitsReturn_t")
OBSERVED_PRICE = equation(10, "P_{obs}^i", "price on its observation date")
OBSERVED_FX = equation(10, "FX_{obs}^i", "exchange rate on its observation date")
TARGET = equation(10, "TEU_d^i", "target ending units", "I_{obs} * W_d^i / P_{obs}^i")
CONVERTED_TARGET = TARGET._replace(formula="I_{obs} * W_d^i / (P_{obs}^i * FX_{obs}^i)")
NO_TARGET = TARGET._replace(formula="0, as W_d^i is 0")

LENGTH = Term("RL^i", "rebalance length", _GLOSSARY)
BASE_INCREMENT = equation(7, "IU_t^i", "incremental units", "TEU_d^i")
FIRST_INCREMENT = equation(8, "IU_t^i", "incremental units", "(TEU_d^i - U_t^i) / RL^i")
LATER_INCREMENT = equation(8, "IU_t^i", "incremental units, as fixed on the rebalance's start date")

FIXED_WEIGHT = Term("FixedWeight^i", "fixed weight", _GLOSSARY)
WEIGHT = equation(13, "W_d^i", "weight", "FixedWeight^i")
SIGNAL_WEIGHT = equation(14, "W_d^i", "weight", "FixedWeight^i * MASignal_d^i")
SIGNAL_PRICE = equation(17, "P_s^i", "price on the weight's observation date s")
YEAR_AGO_PRICE = equation(17, "P_{s-251}^i", "price 251 business days before s")
YEAR_RETURN = equation(17, "1YReturn_s^i", "one-year return", "P_s^i / P_{s-251}^i - 1")
LOWEST_RETURN = equation(15, "Lowest1YReturn_s", "lowest one-year return of a fixed-weight constituent")
SIGNAL = Term("MASignal_d^i", "signal", "equations 15 and 16", "1 if 1YReturn_s^i >= Lowest1YReturn_s else 0")
EARLY_SIGNAL = SIGNAL._replace(formula="1, as the index was at most 252 business days old")
