"""Warnings about inputs that are valid but look wrong."""

from datetime import date

import pytest

from pipelines.stages.quality.input_warnings import input_warnings
from tests.methodologies.families import test_bloomberg
from tests.support.hand_market import DAYS, PUBLISHED, QUOTES
from tests.support.versa import BASKET, day, define, series

TIGHT = QUOTES.replace("20.4,61.2", "40,41.6")


def warnings(user):
    user.ok("run", "HAND", "--direct")
    return [(str(each.date), each.check) for each in input_warnings(user.index(), date(2024, 1, 2), date(2025, 1, 2))]


def test_a_chain_that_repeats_the_previous_days(user):
    strikes = "".join(f"{on},NDXP,2024-03-08,{strike},C,5,6\n" for on in DAYS[1:3] for strike in (20500, 20600))
    user.hand_market(quotes=TIGHT + strikes)
    assert warnings(user) == []
    user.load(QUOTES.splitlines()[0] + "\n2024-03-07,NDXP,2024-03-08,20100,C,100.5,140.7\n")
    assert warnings(user) == [(DAYS[2], "repeated_chain")]


def test_crossed_and_wide_quotes_count_only_in_contracts_that_are_used(user):
    unused = "2024-03-06,NDXP,2024-03-08,20050,C,1,900\n2024-03-05,NDXP,2024-03-08,20050,C,9,1\n"
    user.hand_market(quotes=QUOTES.replace("200,202", "202,200") + unused)
    assert "warning on 2024-03-08: the quote of NDXP 2024-03-11 20400 C" in user.ok("run", "HAND", "--direct").err
    assert warnings(user) == [(DAYS[2], "odd_quote"), (DAYS[3], "odd_quote")]
    assert "is crossed" in user.ok("explain", "HAND", DAYS[2]).out
    assert user.published() == PUBLISHED.replace("101.5110,", "101.5110,crossed_quote")


@pytest.mark.parametrize(("action", "expected"), [("dividend,1", [("2024-03-07", "price_jump")]), ("split,2", [])])
def test_a_price_jump_needs_a_corporate_action(user, action, expected):
    closes = test_bloomberg.SERIES.replace("QQQ,80", "QQQ,99").replace("LONG,54", "LONG,27")
    test_bloomberg.run(user, series=closes, actions=f"date,symbol,kind,value\n2024-03-07,LONG,{action}\n")
    assert [each for each in warnings(user) if each[1] == "price_jump"] == expected


def test_a_split_that_the_index_does_not_apply(user):
    define(user, BASKET, constituents=[{"symbol": "A", "weight": 1}])
    user.load(series(A=[100, 50]), f"date,symbol,kind,value\n{day(1)},A,split,2\n")
    assert (
        "A moves by -50.0%, from 100 to 50, and this index does not apply its split" in user.ok("run", "--direct").err
    )


def test_a_level_move_far_outside_its_range(user):
    define(user, BASKET, constituents=[{"symbol": "A", "weight": 1}]).load(series(A=[100, 101] * 6 + [103, 94, 95]))
    assert warnings(user) == [(day(13), "level_move")]
