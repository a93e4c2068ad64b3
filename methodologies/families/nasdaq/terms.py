"""The rulebook's symbols. Its equations have no numbers, so each term cites its section."""

from typing import NamedTuple

from methodologies.calculation.worksheet import Term

_GLOSSARY = "Appendix B"
_CALL_UNITS = "Short Call Option Units"
_EQUITY_UNITS = "Long Equity Units"
_STRIKE = "Strike Price Selection"
_CALL_ONLY_UNITS = "Call Only Index, Short Call Option Units"
_CALL_ONLY_VALUE = "Call Only Index, Index Value"
_DISRUPTION = "Roll Date Disruption"
_CASH_ACCOUNT = "Call Only Index, Cash Account"

BASE_VALUE = Term("Index_Base_Value", "base value", "Appendix A")
TARGET_PREMIUM = Term("TP", "target premium", "Appendix A")

PREVIOUS_CLOSE = Term("NDX_{t-1}", "underlying's previous close", _GLOSSARY)
TOTAL_RETURN = Term("XNDX_t", "long security's close", _GLOSSARY)
SETTLEMENT = Term("XQC_t", "settlement value", _GLOSSARY)
MID = Term("C_t", "held call's closing mid", _GLOSSARY)
NEW_BID = Term("C_{bid,t}^{new}", "new call's closing bid", _GLOSSARY)
NEW_PREVIOUS_BID = Term("C_{bid,t-1}^{new,t}", "new call's previous closing bid", _GLOSSARY)

PREVIOUS_STRIKE = Term("K_{t-1}", "previous strike", _STRIKE)
NEW_STRIKE = Term("K_t", "strike", _STRIKE, "lowest listed strike >= NDX_{t-1}")
SAME_STRIKE = NEW_STRIKE._replace(formula="K_{t-1}")
PAYOFF = Term("max(0, XQC_t - K_{t-1})", "expiring call's settlement price", _EQUITY_UNITS)
EARLIER_PAYOFF = Term("Payoff", "settlement price of the call that expired on a disrupted day", _DISRUPTION)
EXPIRED_CALL = Term(MID.symbol, "expired call's settlement price, at which it stays on the book", _DISRUPTION)

COVERAGE = Term("CR_{t-1}", "coverage ratio", _CALL_UNITS, "min(1, TP / 252 * NDX_{t-1} / C_{bid,t-1}^{new,t})")
BASE_COVERAGE = COVERAGE._replace(formula="TP / 252 * NDX_{t-1} / C_{bid,t-1}^{new,t}")
ZERO_BID_COVERAGE = COVERAGE._replace(formula="1, as C_{bid,t-1}^{new,t} is 0")


def after_a_disruption(term: Term) -> Term:
    return term._replace(formula=str(term.formula).replace(PAYOFF.symbol, EARLIER_PAYOFF.symbol))


class Equations(NamedTuple):
    """One quantity: yesterday's value, and today's on each kind of day."""

    previous: Term
    on_base_date: Term
    on_roll_date: Term
    on_other_days: Term


def _equations(letter: str, suffix: str, meaning: str, section: str, *formulas: str) -> Equations:
    return Equations(
        Term(f"{letter}_{{t-1}}{suffix}", f"previous {meaning}", section),
        *(Term(f"{letter}_t{suffix}", meaning, section, formula) for formula in formulas),
    )


class Variant(NamedTuple):
    level: Equations
    call_units: Equations
    # What the calls are written against: units of the long security, or a cash account.
    account: Equations
    payoff: Term


COVERED_CALL = Variant(
    level=_equations(
        "I", "", "index value", "Index Value",
        "Index_Base_Value",
        "U_t * XNDX_t - V_t * C_t",
        "U_t * XNDX_t - V_t * C_t",
    ),
    call_units=_equations(
        "V", "", "units of the short call", _CALL_UNITS,
        "CR_{t-1} * Index_Base_Value / NDX_{t-1}",
        "CR_{t-1} * I_{t-1} / NDX_{t-1}",
        "V_{t-1}",
    ),
    account=_equations(
        "U", "", "units of the long security", _EQUITY_UNITS,
        "(Index_Base_Value + V_t * C_t) / XNDX_t",
        "(U_{t-1} * XNDX_t - V_{t-1} * max(0, XQC_t - K_{t-1}) + V_t * C_{bid,t}^{new}) / XNDX_t",
        "U_{t-1}",
    ),
    payoff=PAYOFF,
)  # fmt: skip

CALL_ONLY = Variant(
    level=_equations(
        "I", "^{CI}", "index value", _CALL_ONLY_VALUE,
        "Index_Base_Value",
        "CA_t^{CI} - V_t^{CI} * C_t",
        "CA_t^{CI} - V_t^{CI} * C_t",
    ),
    call_units=_equations(
        "V", "^{CI}", "units of the short call", _CALL_ONLY_UNITS,
        "CR_{t-1} * Index_Base_Value / NDX_{t-1}",
        "CR_{t-1} * I_{t-1}^{CI} / NDX_{t-1}",
        "V_{t-1}^{CI}",
    ),
    account=_equations(
        "CA", "^{CI}", "cash account", _CASH_ACCOUNT,
        "Index_Base_Value + V_t^{CI} * C_t",
        "CA_{t-1}^{CI} - V_{t-1}^{CI} * max(0, XQC_t - K_{t-1}) + V_t^{CI} * C_{bid,t}^{new}",
        "CA_{t-1}^{CI}",
    ),
    payoff=PAYOFF._replace(reference=_CASH_ACCOUNT),
)  # fmt: skip

VARIANTS = {"covered_call": COVERED_CALL, "call_only": CALL_ONLY}
