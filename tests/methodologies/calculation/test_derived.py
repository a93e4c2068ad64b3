"""Derived series, read by the hand-worked indices of other tests."""

import pytest

from tests.methodologies.families import test_cboe as cboe
from tests.methodologies.families import test_sp as sp
from tests.support.hand_market import COVERED_CALL, SERIES, without

POINTS = cboe.NO_CHARGES + "derived: {NDXDIV: {kind: dividend_points, price: NDX, total_return: XNDX}}"
TOTAL_RETURN = "derived: {XNDX: {kind: total_return, price: FUND}}"
# The same returns as XNDX: 1.01, 1.01 and back. 2-for-1 on the 7th, with dividends per new share.
FUND = "2024-03-05,FUND,100\n2024-03-06,FUND,100\n2024-03-07,FUND,50\n2024-03-08,FUND,49.504950495049506\n"
ACTIONS = """date,symbol,kind,value
2020-01-02,FUND,dividend,9
2024-03-06,FUND,dividend,1
2024-03-07,FUND,split,2
2024-03-07,FUND,dividend,0.2
2024-03-07,FUND,special_dividend,0.3
"""


def total_return_closes(thursday):
    return f"2024-03-13,XNDX,1990\n2024-03-14,XNDX,{thursday}\n2024-03-15,XNDX,{thursday * 1041 / 1010}\n"


def test_dividend_points_from_price_and_total_return(user):
    cboe.run(user, POINTS, series=without(cboe.SERIES, "NDXDIV") + total_return_closes(2 * 1011.5))
    assert [user.terms(day)["Div_t"]["value"] for day in ("2024-03-14", "2024-03-15")] == pytest.approx([1.5, 1])
    assert user.flags()[1:] == ["", ""]
    assert user.terms("2024-03-14")["XNDX close 2024-03-13"]["source"]["line"] == 7


@pytest.mark.parametrize("points", [-1, 30])
def test_implausible_dividend_points_are_used_and_flagged(user, points):
    cboe.run(user, POINTS, series=cboe.SERIES + total_return_closes(2 * (1010 + points)))
    assert user.levels()[1] == pytest.approx(100 * (1010 + 0.85 * points - 15) / 990)
    assert user.flags()[1] == "implausible_dividend"


def test_a_missing_source_is_named(user):
    assert "stopped on 2024-03-14: no close of XNDX on 2024-03-14" in cboe.run(user, POINTS).err


def test_total_return_from_prices_dividends_and_splits(user):
    user.hand_market(series=without(SERIES, "XNDX") + FUND, keys=TOTAL_RETURN + "\nchecks: off")
    user.ok("run", "HAND", "--direct")
    assert user.flags() == ["no_corporate_actions"] * 4
    user.load(ACTIONS)
    user.ok("run", "HAND", "--direct")
    assert user.levels() == pytest.approx(COVERED_CALL, rel=1e-13)


def test_a_total_return_needs_the_close_of_each_ex_date(user):
    user.hand_market(series=SERIES + FUND, keys=TOTAL_RETURN.replace("XNDX", "XQC") + "\nvariant: call_only")
    user.load(ACTIONS, "date,symbol,close\n2024-03-07,FUND,0\n")
    assert "stopped on 2024-03-08: no close of FUND above 0 on 2024-03-07" in user("run", "HAND", "--direct").err


def test_a_total_return_has_twaps_too(user):
    series = without(sp.SERIES, "SPTR") + "2024-03-07,FUND,90\n2024-03-08,FUND,100\n2024-03-11,FUND,50\n"
    ticks = without(sp.INDEX_TICKS, "SPTR") + "2024-03-08T14:00:00,FUND,100\n2024-03-11T14:00:00,FUND,50.5\n"
    actions = "date,symbol,kind,value\n2024-03-11,FUND,split,2\n2024-03-11,FUND,dividend,0.5\n"
    sp.run(user, keys=TOTAL_RETURN.replace("XNDX", "SPTR"), series=series, index_ticks=ticks, actions=actions)
    assert user.levels() == pytest.approx([100, sp.FRIDAY, sp.MONDAY], rel=1e-13)


def test_an_inverse(user):
    rows = [line.split(",") for line in SERIES.splitlines() if "XNDX" in line]
    inverted = "".join(f"{day},USDEUR,{1 / float(close)}\n" for day, _, close in rows)
    keys = "long_security: EURUSD\nderived: {EURUSD: {kind: inverse, of: USDEUR}}"
    user.hand_market(series=without(SERIES, "XNDX") + inverted, keys=keys).ok("run", "HAND", "--direct")
    assert user.levels() == pytest.approx(COVERED_CALL, rel=1e-13)


def test_a_kind_that_does_not_fit_its_use(user):
    user.hand_market(keys="derived: {XNDX: {kind: dividend_points, price: NDX, total_return: XQC}}")
    assert "the derived series XNDX cannot serve as a price" in user("run", "HAND", "--direct").err
