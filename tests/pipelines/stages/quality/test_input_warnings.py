"""Warnings about inputs that are valid but look wrong."""

from datetime import date

import pytest

from pipelines.stages.quality.input_warnings import input_warnings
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
    said = user.ok("run", "HAND", "--direct")
    assert "warning odd_quote on 2 days from 2024-03-07 to 2024-03-08. The first: the quote of NDXP" in said.err
    assert warnings(user) == [(DAYS[2], "crossed_quote"), (DAYS[2], "odd_quote"), (DAYS[3], "odd_quote")]
    assert "is crossed" in user.ok("explain", "HAND", DAYS[2]).out
    assert user.published() == PUBLISHED.replace("101.5110,", "101.5110,crossed_quote")


@pytest.mark.parametrize(("close", "expected"), [(104, []), (104.1, [(day(12), "level_move")])])
def test_a_level_move_far_outside_its_range(user, close, expected):
    """The largest move before it is 1%."""
    define(user, BASKET, constituents=[{"symbol": "A", "weight": 1}], checks={})
    user.load(series(A=[100, 101] * 6 + [close]))
    assert warnings(user) == expected


@pytest.mark.parametrize(("sides", "expected"), [("45,74", []), ("45,76", [(DAYS[3], "odd_quote")])])
def test_a_spread_of_half_the_mid(user, sides, expected):
    assert warnings(user.hand_market(quotes=QUOTES.replace("20.4,61.2", sides))) == expected
