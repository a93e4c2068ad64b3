"""The rulebook's symbols, with its sections. I stands for the index's own ticker."""

from datetime import time
from typing import NamedTuple

from methodologies.calculation.worksheet import Term

_CONSTRUCTION, _NON_ROLL, _ROLL, _EARLIER = "section 2", "section 3.1", "section 3.2", "Appendix 1"

BASE_VALUE = Term("I_0", "base value", "section 5")
BASE_LEVEL = Term("I_t", "index level", "section 5", "I_0")
LEVEL = Term("I_t", "index level", "section 3", "I_{t-1} * (1 + R_t)")
PREVIOUS_LEVEL = Term("I_{t-1}", "previous index level", "section 3")

CLOSE = Term("S_t", "underlying's close", _NON_ROLL)
PREVIOUS_CLOSE = Term("S_{t-1}", "underlying's previous close", _NON_ROLL)
DIVIDEND = Term("Div_t", "dividend points", _NON_ROLL)
DIVIDEND_SHARE = Term("DivShare", "share of dividends reinvested", "section 1.1")
MARK = Term("C_t", "held call's closing mark", _NON_ROLL)
PREVIOUS_MARK = Term("C_{t-1}", "held call's previous closing mark", _NON_ROLL)
RETURN = Term("R_t", "index return", _NON_ROLL, "(S_t + DivShare * Div_t - C_t) / (S_{t-1} - C_{t-1}) - 1")

STRIKE_REFERENCE = Term("S_{strike}", "underlying's value that sets the strike", _CONSTRUCTION)
STRIKE = Term("K_{new}", "strike, the lowest listed at or above S_{strike}", _CONSTRUCTION)
OLD_STRIKE = Term("K_{old}", "expiring call's strike", _ROLL)
OPENING_QUOTATION = Term("S_{SOQ}", "special opening quotation", _ROLL)
SETTLEMENT = Term("C_{Settle}", "expiring call's settlement price", _ROLL, "max(0, S_{SOQ} - K_{old})")
RATE = Term("r", "previous day's rate in percent, for Black's model", _CONSTRUCTION)
TWAV = Term("S_{TWAV}", "mean of the underlying's observations", _ROLL)
TWAP = Term("C_{TWAP}", "mean of the new call's observed mids, each less its vega charge", _ROLL)
SETTLEMENT_RETURN = Term(
    "R_a",
    "return until the settlement",
    _ROLL,
    "(S_{SOQ} + DivShare * Div_t - C_{Settle}) / (S_{t-1} - C_{t-1}) - 1",
)
UNCOVERED_RETURN = Term("R_b", "return from the settlement to the sale", _ROLL, "S_{TWAV} / S_{SOQ} - 1")
COVERED_RETURN = Term("R_c", "return from the sale to the close", _ROLL, "(S_t - C_t) / (S_{TWAV} - C_{TWAP}) - 1")
ROLL_RETURN = Term("R_t", "index return", _ROLL, "(1 + R_a) * (1 + R_b) * (1 + R_c) - 1")
UNSOLD_ROLL_RETURN = Term("R_t", "index return, with the sale postponed", _ROLL, "(1 + R_a) * S_t / S_{SOQ} - 1")
UNSOLD_RETURN = UNSOLD_ROLL_RETURN._replace(formula="(S_t + DivShare * Div_t) / S_{t-1} - 1")

VWAP = Term("C_{VWAP}", "call's closing VWAP", _EARLIER)
BUY_BACK_RETURN = Term("R_t", "index return", _EARLIER, "(S_t + DivShare * Div_t - C_{VWAP}) / (S_{t-1} - C_{t-1}) - 1")
VWAP_ROLL_RETURN = Term(
    "R_t", "index return", _EARLIER, "(S_t + DivShare * Div_t) / S_{t-1} * (S_t - C_t) / (S_t - C_{VWAP}) - 1"
)


class Observation(NamedTuple):
    value: Term
    mid: Term
    volatility: Term
    vega: Term
    charge: Term


def observation(at: time) -> Observation:
    meanings = {
        "S": "underlying's last value",
        "C": "new call's last mid",
        "IV": "implied volatility",
        "Vega": "Black's vega",
        "Charge": "vega charge",
    }
    return Observation(*(Term(f"{name}_{{{at}}}", meaning, _CONSTRUCTION) for name, meaning in meanings.items()))
