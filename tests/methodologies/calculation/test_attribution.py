"""The parts of a day's change, worked by hand. tests/pipelines/test_cases.py checks that they always add up."""

import json

import pytest

from tests.methodologies.families import test_bloomberg
from tests.support.hand_market import DAYS, SERIES
from tests.support.versa import BASKET, day, define, series


def parts(user, on):
    rows = json.loads(user.ok("explain", "HAND", on, "--json").out)["attribution"]
    return {" ".join(filter(None, (row["part"], row["symbol"]))): row["points"] for row in rows}


def test_dividends_are_what_the_total_return_gains_over_the_price_index(user):
    user.hand_market().ok("run", "HAND", "--direct")
    # The call went from 80 to 200, and the new one is sold 20.1 below its mid.
    calls = {"option": -0.3, "costs": -0.04}
    assert parts(user, DAYS[1]) == pytest.approx({"equity": 1.002, **calls})

    user.load(SERIES + "2024-03-06,NDX,20280.9\n")
    user.ok("run", "HAND", "--direct")
    assert parts(user, DAYS[1]) == pytest.approx({"equity": 100.2 * 0.009, "dividends": 100.2 * 0.001, **calls})
    assert not (user.home.published / "HAND.restatements.csv").exists()
    assert "dividends" in user.ok("explain", "HAND", DAYS[1]).out


def test_a_dividend_in_cash_and_a_settled_call(user):
    test_bloomberg.run(user)
    costs = -test_bloomberg.CLOSED_OUT / 105 * 0.5
    wanted = {"equity": 1010 * 4 / 50, "dividends": 1010 / 50, "option": 10 * (1.1 - 3), "costs": costs}
    assert parts(user, "2024-03-07") == pytest.approx(wanted)


def test_a_basket_by_constituent(user):
    constituents = [{"symbol": "A", "weight": 0.6}, {"symbol": "B", "weight": 0.4}]
    define(user, BASKET, constituents=constituents).load(series(A=[10, 11], B=[20, 19]))
    user.ok("run", "HAND", "--direct")
    assert parts(user, day(1)) == pytest.approx({"constituent A": 6, "constituent B": -2})
    assert [float(row["contribution"]) for row in user.table("attribution")] == pytest.approx([0.06, -0.02])
