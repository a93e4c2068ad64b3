"""The rulebook's symbols, with its sections."""

from methodologies.calculation.worksheet import Term

_STRIKE, _UNITS, _ACTIONS = "section 4.2", "section 4.3", "Table 3"

BASE_VALUE = Term("I_0", "base value", "Table 1")
LEVEL = Term("I_t", "index value", "section 4.1", "E_t - U_t * C_t")
UNCOVERED_LEVEL = LEVEL._replace(formula="E_t")
BASE_LEVEL = LEVEL._replace(formula="I_0")
PREVIOUS_LEVEL = Term("I_{t-1}", "previous index value", _UNITS)
MID = Term("C_t", "held call's mid price", "section 4.1")

LONG = Term("S_t", "long security's close", _UNITS)
PREVIOUS_LONG = Term("S_{t-1}", "long security's previous close", _UNITS)
INTRADAY_LONG = Term("S_{ud}", "long security's value at the determination time", _UNITS)
DIVIDEND = Term("D_t", "long security's ordinary dividend", _UNITS)
LONG_SPLIT = Term("SP_t^{long}", "long security's split ratio", _ACTIONS)
PREVIOUS_EQUITY = Term("E_{t-1}", "previous equity", _UNITS)

SPLIT = Term("SP_t", "underlying's split ratio", _ACTIONS)
SPECIAL_DIVIDEND = Term("SD_t", "underlying's special dividend", _ACTIONS)
PREVIOUS_STRIKE = Term("K_{t-1}", "previous strike", _ACTIONS)
PREVIOUS_UNITS = Term("U_{t-1}", "previous units", _UNITS)
STRIKE = Term("K_t", "strike", _STRIKE, "K_{t-1}")
UNITS = Term("U_t", "units of the short call", _UNITS, "U_{t-1}")
OLD_STRIKE = STRIKE._replace(symbol="K_{old,t}", meaning="expiring call's strike")
OLD_UNITS = UNITS._replace(symbol="U_{old,t}", meaning="units of the expiring call")
ADJUSTED_STRIKE = "round((K_{t-1} - SD_t) / SP_t, 2)"
ADJUSTED_UNITS = "U_{t-1} * SP_t"

SETTLEMENT_VALUE = Term("UL_t", "value that the expiring call settles against", _UNITS)
OLD_PRICE = Term("C_{old,t}", "expiring call's closing price", _UNITS)
INTRINSIC = OLD_PRICE._replace(formula="max(0, UL_t - K_{old,t})")
EXPIRED_CALL = Term("C_t", "expired call's price, at which it stays on the book", "section 5.1.4", "C_{old,t}")
INTRADAY_OLD_PRICE = Term("C_{old,ud}", "expiring call's mid at the determination time", _UNITS)

UNDERLYING = Term("UL_{ud}", "underlying at the determination, and UL_{sd} too", _UNITS)
MONEYNESS = Term("M", "moneyness", "Table 2")
TARGET = Term("K_{new}", "target strike", _STRIKE, "UL_{ud} * M")
NEW_STRIKE = Term("K_t", "strike, the lowest listed at or above K_{new}", _STRIKE)
CHOSEN_STRIKE = NEW_STRIKE._replace(symbol="K_{sd}")
ADJUSTED_NEW_STRIKE = Term("K_t", "strike", _ACTIONS, "round((K_{sd} - SD_t) / SP_t, 2)")
NEW_BID = Term("C_{new,t}", "new call's closing bid", _UNITS)
SIZING_PRICE = Term("C_{new,ud}", "new call's bid at the determination, or its mid if that is 0", _UNITS)

COVERAGE_RATIO = Term("CR", "coverage ratio", "Table 1")
TARGET_YIELD = Term("TP", "target yield", "Table 1")
ROLLS_A_YEAR = Term("AF", "annualization factor", _UNITS)
FRACTION = Term("Q_{ud}", "fraction covered", _UNITS, "max(CR, min(1, TP * UL_{ud} / (AF * C_{new,ud})))")

EARLIER_LEVEL = Term("I_{ud-1}", "index value on the day before the determination", _UNITS)
CASH_VALUE = Term("M_{ud}", "cash value", _UNITS, "I_{ud-1}")
NEW_UNITS = UNITS._replace(formula="M_{ud} / UL_{ud} * Q_{ud}")
ADJUSTED_NEW_UNITS = UNITS._replace(reference=_ACTIONS, formula="M_{ud} / (UL_{ud} - SD_t) * Q_{ud} * SP_t")

EQUITY = Term("E_t", "equity", _UNITS)
FIRST_EQUITY = EQUITY._replace(formula="I_{t-1} + U_t * C_{new,t}")
