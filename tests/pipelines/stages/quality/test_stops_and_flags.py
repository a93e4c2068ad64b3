"""What a finding does: to a run, to published days, to the indices above, and to a back-test."""

import io
import json
import re
import shlex

import pandas as pd
import pytest

import rollbook
from tests.support.findings import all_found, closes, on, wandering
from tests.support.hand_market import DAYS, PUBLISHED, QUOTES, QUOTES_HEADER, SERIES, SERIES_HEADER
from tests.support.versa import BASE, BASKET, day, define, series

HOLDS_U = BASKET | {"constituents": [{"symbol": "U", "weight": 1}], "overdue_after_hours": None, "checks": {}}


def slipped(user, **keys):
    define(user, HOLDS_U, **keys).ok("load", user.file(series(U=[100, 101, 1020, 103]), "prices.csv"))
    return user("run", "--direct")


def accept_as_told(user, message):
    user.ok(*shlex.split(re.search(r"`rollbook (accept.*?)`", message)[1]))


def test_a_stop_names_the_row_and_its_command_resolves_it(user):
    said = slipped(user)
    assert (said.code, user.levels()) == (1, [100, 101])
    assert f"HAND stopped on {day(2)}: price_scale: U moves from 101 on {day(1)} to 1020" in said.err
    assert "(prices.csv, line 4, load 1). The likely cause is a slipped decimal point" in said.err
    assert user.status()["state"] == "stopped"
    accept_as_told(user, said.err)
    user.ok("run", "--direct")
    assert (user.levels(), user.flags()) == (pytest.approx([100, 101, 1020, 103]), ["", "", "accepted", ""])
    assert json.loads(user.ok("explain", "HAND", day(2), "--json").out)["judgements"][0]["reason"] == "WHY"
    user.ok("verify")


@pytest.mark.parametrize("is_published", [False, True])
def test_the_printed_commands_resolve_a_day_with_two_faulty_inputs(user, is_published):
    both = {"constituents": [{"symbol": each, "weight": 0.5} for each in ("U", "V")]}
    define(user, HOLDS_U, checks="off", **both).load(series(U=[100, 1020], V=[100, 1030]))
    if is_published:
        user.ok("run", "--direct")
    define(user, HOLDS_U, **both)
    for _ in range(2):
        user("run", "--direct")
        accept_as_told(user, user.status()["message"])
    user.ok("run", "--direct")
    assert (user.flags(), user.status()["state"]) == (["", "accepted"], "up to date")


def test_a_stop_that_status_foresees_can_be_accepted(user):
    """No stored day has found the call that is held on that day."""
    quotes = QUOTES.replace("07,NDXP,2024-03-08,20100,C,200,202", "07,NDXP,2024-03-08,20100,C,20000,20200")
    accept_as_told(user.hand_market(quotes=quotes), user.status()["message"])
    user.ok("run", "--direct")
    assert user.flags()[2] == "accepted"


def test_strikes_are_no_fault_of_a_day_that_chooses_none(user):
    """Only the held call is quoted. NDX falls far below its strike on the 7th, which the 8th is the first to read."""
    prices = {"04": 20000, "05": 20000, "06": 19000, "07": 17500, "08": 17600}
    rows = "".join(f"2024-03-{at},NDX,{close}\n2024-03-{at},XNDX,{close + 1}\n" for at, close in prices.items())
    quotes = "".join(f"2024-03-{at},NDXP,2024-03-15,20000,C,{int(at)},9\n" for at in prices)
    said = user.hand_market(f"{SERIES_HEADER}{rows}2024-03-04,XQC,20000\n", QUOTES_HEADER + quotes)("run", "--direct")
    assert (said.code, len(user.levels())) == (0, 4), said.text


def test_the_remedy_for_strikes_on_another_scale_works(user):
    said = user.hand_market(quotes=QUOTES.replace(",20000,C", ",2000,C"))("run", "--direct")
    assert "no_strike_near" in said.err
    user.ok(*shlex.split(re.search(r"`rollbook (withdraw.*?)`", said.err)[1]))
    user.load(QUOTES)
    user.ok("run", "--direct")
    assert user.published() == PUBLISHED


def test_one_acceptance_covers_dividend_points_that_have_ended():
    market = wandering("NDX", -1, 22), closes("NDXDIV", [0.01])
    ended = [each for each in all_found({"extends": "BXNTU"}, 3, *market) if each.check.code == "points_ended"]
    assert {day for each in ended for day, _ in each.readers} == {on(1), on(2), on(3)}
    assert len({(each.subject, each.measure) for each in ended}) == 1


def test_an_acceptance_is_for_those_values_in_every_index(user):
    slipped(define(user, HOLDS_U, "OTHER"))
    user.judge("accept", "HAND", day(2), "price_scale")
    user.ok("run", "--direct")
    assert len(user.levels("OTHER")) == 4
    user.load(series(2, U=[1030]))
    assert (user("run", "--direct").code, user.levels()) == (1, [100, 101])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((day(2), "price_scales"), "Did you mean price_scale?"),
        ((day(2), "price_jump"), "It has: price_scale of U, price_scale of V."),
        ((day(1), "price_scale"), "no such finding"),
        ((day(2), "price_scale"), "in U and V. Name one with --symbol."),
        ((day(2), "odd_quote"), "nothing to accept"),
    ],
)
def test_a_wrong_acceptance_is_not_recorded(user, arguments, cause):
    define(user, HOLDS_U, constituents=[{"symbol": each, "weight": 0.5} for each in "UV"])
    user.load(series(U=[100, 101, 1020], V=[100, 101, 1020]))
    said = user("accept", "HAND", *arguments, "--reason", "a test")
    assert (said.code, cause in said.err, user.table("judgements")) == (2, True, []), said.text


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"price_jumps": 1}, "Did you mean price_jump?"),
        ({"price_jump": "30%"}, "a plain number above 0 (its default is 0.15), or `off`"),
        ({"no_dividends": 2}, "can only turn no_dividends `off`"),
        (["price_jump"], "must map checks to thresholds"),
    ],
)
def test_wrong_limits(user, limits, cause):
    said = define(user, HOLDS_U, checks=limits)("definitions", "check")
    assert (said.code, cause in said.err) == (2, True), said.text


def test_a_new_check_takes_back_no_day_and_asks_for_attention(user):
    assert slipped(user, checks={"price_scale": "off", "split_missing": "off"}).code == 0
    define(user, HOLDS_U)
    # The same rows again, and a new day.
    user.load(series(U=[100, 101, 1020, 103, 104]))
    user.ok("run", "--direct")
    assert (user.levels()[2:], user.flags()[2]) == (pytest.approx([1020, 103, 104]), "price_scale")
    assert (user.status()["state"], user.status()["needs_attention"]) == ("suspect", True)
    assert f"rollbook accept HAND {day(2)} price_scale" in user.status()["message"]
    user.load(series(2, U=[102]))
    user.ok("run", "--direct")
    assert (user.levels()[2], user.status()["state"]) == (pytest.approx(102), "up to date")


def test_a_bad_correction_is_not_published(user):
    user.hand_market().ok("run", "--direct")
    user.load(f"{SERIES_HEADER}{DAYS[2]},XNDX,255025\n")
    assert user("run", "--direct").code == 1
    assert user.published() == "".join(PUBLISHED.splitlines(keepends=True)[:3])


def test_a_split_that_comes_later_stops_the_index_as_in_a_new_home(user):
    define(user, HOLDS_U).load(series(U=[150, 100]))
    assert f"flag price_jump on {day(1)}" in user.ok("run", "--direct").err
    user.load(f"date,symbol,kind,value\n{day(1)},U,split,1.5\n")
    assert ("split_not_applied" in user("run", "--direct").err, user.levels()) == (True, [100])


def test_an_input_stops_nothing_before_a_level_reads_it(user):
    """NDX's close sizes the next day's roll. A settlement value on a day without an expiry is never read."""
    user.hand_market(
        series=SERIES.replace("07,NDX,20400", "07,NDX,204000") + f"{DAYS[2]},XQC,1\n2024-03-06,NDX,20200\n"
    )
    assert f"stopped on {DAYS[3]}: price_scale: NDX" in user("run", "--direct").err


def test_flags_pass_up_and_run_sums_them_up_by_kind(user):
    define(user, HOLDS_U, "LOW").load(series(U=[100, 120, 145, None, 146, 147]))
    define(user, HOLDS_U, "MIDDLE", constituents=[{"symbol": "LOW", "weight": 1}])
    said = define(user, HOLDS_U, constituents=[{"symbol": "MIDDLE", "weight": 1}]).ok("run", "HAND", "--direct")
    carried = "upstream_carried_value;upstream_price_jump"
    assert user.flags() == ["", "upstream_price_jump", "upstream_price_jump", carried, "", ""]
    assert f"LOW: flag price_jump on 3 days from {day(1)} to {day(3)}. The first: U moves from 100" in said.err
    assert f"HAND: flag upstream_carried_value on {day(3)}: MIDDLE" in said.err


def test_day_by_day_finds_what_a_backfill_does(user, other):
    prices = [99, 100, 100, 100, 100, 120, 121, 1210]
    define(user, HOLDS_U).load(series(U=prices))
    define(other, HOLDS_U)
    for offset, close in enumerate(prices):
        other.load(series(offset, U=[close]))
        other("run", "--direct")
    assert (user("run", "--direct").code, user.flags()) == (1, ["", "", "", "", "frozen_price", "price_jump", ""])
    assert user.results() == other.results()


def test_back_tests_warn_and_stop():
    keys = HOLDS_U | {"base_date": BASE, "base_value": 100}
    market = rollbook.Market(pd.read_csv(io.StringIO(series(U=[100, 120, 1200]))))
    with (
        pytest.warns(UserWarning, match="flag price_jump"),
        pytest.raises(rollbook.Stopped, match="price_scale") as stop,
    ):
        market.calculate(keys)
    assert list(stop.value.result.levels["flags"]) == ["", "price_jump"]
    with pytest.warns(UserWarning, match="flag price_jump"):
        swept = market.sweep(keys | {"checks": {"split_missing": "off"}}, {"checks.price_scale": [9, 11]})
    assert list(swept.table["stopped"].notna()) == [True, False]
