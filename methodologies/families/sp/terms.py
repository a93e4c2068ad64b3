"""The rulebook's symbols, with its equation numbers."""

from methodologies.calculation.worksheet import Term

BASE_VALUE = Term("Index_0", "base value", "Base Date and History Availability")

SPX = Term("SPX_t", "underlying's close", "equation 3")
PREVIOUS_SPX = Term("SPX_{t-1}", "underlying's previous close", "equation 13, Appendix IV")
SPX_TWAP = Term("SPX_{TWAP,t}", "underlying's TWAP", "equations 1 and 6, Appendix I")
SPTR = Term("SPTR_t", "long security's close", "equation 3")
PREVIOUS_SPTR = Term("SPTR_{t-1}", "long security's previous close", "equation 3")
SPTR_TWAP = Term("SPTR_{TWAP,t}", "long security's TWAP", "equation 7, Appendix I")
VIX = Term("VIX_t", "volatility index's close", "Appendix III")
PREVIOUS_VIX = Term("VIX_{t-1}", "volatility index's previous close", "equation 1")
RATE = Term("RF_{t-1}", "overnight rate, in percent", "equation 3")
DAYS = Term("ACT(t-1,t)", "calendar days since the previous business day", "equation 3")
DIVIDEND = Term("SPXDIV_t", "dividend points", "equation 13")

STRIKE_REFERENCES = {"twap": SPX_TWAP, "close": SPX, "previous_close": PREVIOUS_SPX}
TARGET_STRIKES = {
    name: Term("K_t", "target strike", "equation 1", f"{term.symbol} * (1 + VIX_{{t-1}} / (100 * 15))")
    for name, term in STRIKE_REFERENCES.items()
}
STRIKE = Term("K_t^{trd}", "strike, the listed one closest to K_t", "Strike Selection")
PREVIOUS_STRIKE = Term("K_{t-1}^{trd}", "expiring call's strike", "equation 3")
PAYOFF = Term("Payoff_t", "expiring call's settlement price", "equation 3", "max(0, SPX_t - K_{t-1}^{trd})")
OCC_VALUE = Term("OCC_t", "settlement value that the Options Clearing Corporation published", "Rebalancing")
OCC_PAYOFF = PAYOFF._replace(formula="max(0, OCC_t - K_{t-1}^{trd})")
NO_PAYOFF = PAYOFF._replace(formula="0")

OBSERVED = Term("OptPx_{TWAP,t}^{obs}", "new call's end-of-day price", "equation 4, Appendices I and IV")
CURRENT = Term("OptPx_{TWAP,t}^{curr}", "expiring call's TWAP", "equation 7, Appendix I")
SPREAD = Term(
    "OptSpread_t",
    "option spread",
    "Appendix III",
    "min(0.0001 * max(0.25, min(2, 0.033 * VIX_t)) * SPX_t, 0.5 * OptPx_{TWAP,t}^{obs})",
)
EXECUTED = Term("OptPx_{TWAP,t}^{exec}", "new call's sale price", "equation 5", "OptPx_{TWAP,t}^{obs} - OptSpread_t")

_INTEREST = "RF_{t-1} / 100 / 360 * ACT(t-1,t)"

PREVIOUS_INDEX = Term("Index_{t-1}", "previous index value", "equation 2")
PREVIOUS_EQUITY = Term("Equity_{t-1}", "previous value of the equity", "equation 3")
PREVIOUS_CASH = Term("Cash_{t-1}", "previous cash balance", "equation 5")
PREVIOUS_UNITS = Term("N_{t-1}", "units of the expiring call", "equation 6")
INDEX = Term("Index_t", "index value", "equation 2", "max(0, Equity_t - Call_t + Cash_t)")
EQUITY = Term(
    "Equity_t",
    "value of the equity",
    "equation 3",
    f"Equity_{{t-1}} * SPTR_t / SPTR_{{t-1}} - N_{{t-1}} * Payoff_t + Cash_{{t-1}} * (1 + {_INTEREST})",
)
CALL = Term("Call_t", "value of the short call", "equation 4", "N_t * OptPx_{TWAP,t}^{obs}")
CASH = Term("Cash_t", "cash balance", "equation 5", "N_t * OptPx_{TWAP,t}^{exec}")
UNITS = Term("N_t", "units of the new call", "equation 6", "Index_{TWAP,t} / SPX_{TWAP,t}")
END_OF_DAY_UNITS = UNITS._replace(reference="Appendix IV", formula="Index_{t-1} / SPX_{t-1}")
INDEX_TWAP = Term(
    "Index_{TWAP,t}",
    "index value in the unit window",
    "equation 7",
    "Equity_{t-1} * SPTR_{TWAP,t} / SPTR_{t-1} - N_{t-1} * OptPx_{TWAP,t}^{curr} "
    f"+ Cash_{{t-1}} * (1 + {_INTEREST})",
)

_CALL_ONLY_INTEREST = f"(CashCI_{{t-1}} - CallIndex_{{t-1}}) * {_INTEREST}"

PREVIOUS_CALL_INDEX = Term("CallIndex_{t-1}", "previous index value", "equation 8")
PREVIOUS_CASH_CI = Term("CashCI_{t-1}", "previous cash balance", "equation 10")
PREVIOUS_UNITS_CI = Term("NC_{t-1}", "units of the expiring call", "equation 11")
CALL_INDEX = Term("CallIndex_t", "index value", "equation 8", "CashCI_t - CallCI_t")
CALL_CI = Term("CallCI_t", "value of the short call", "equation 9", "NC_t * OptPx_{TWAP,t}^{obs}")
CASH_CI = Term(
    "CashCI_t",
    "cash balance",
    "equation 10",
    f"CashCI_{{t-1}} + NC_t * OptPx_{{TWAP,t}}^{{exec}} - NC_{{t-1}} * Payoff_t + {_CALL_ONLY_INTEREST}",
)
UNITS_CI = Term("NC_t", "units of the new call", "equation 11", "CallIndex_{TWAP,t} / SPX_{TWAP,t}")
END_OF_DAY_UNITS_CI = UNITS_CI._replace(reference="Appendix IV", formula="CallIndex_{t-1} / SPX_{t-1}")
CALL_INDEX_TWAP = Term(
    "CallIndex_{TWAP,t}",
    "index value in the unit window",
    "equation 12",
    f"CashCI_{{t-1}} - NC_{{t-1}} * OptPx_{{TWAP,t}}^{{curr}} + {_CALL_ONLY_INTEREST}",
)

PREVIOUS_INCOME = Term("IncomeIndex_{t-1}", "previous index value", "equation 13")
INCOME = Term(
    "IncomeIndex_t", "index value", "equation 13", "IncomeIndex_{t-1} + Cash_t + SPXDIV_t / SPX_{t-1} * Equity_{t-1}"
)

LEVELS = {"covered_call": INDEX, "call_only": CALL_INDEX, "income_only": INCOME}
