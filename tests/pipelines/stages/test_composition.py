"""Indices of indices: order, staleness, stops and cycles."""

from itertools import pairwise

import pytest

import rollbook
from tests.support.hand_market import COVERED_CALL, DAYS, DEFINITION, QUOTES, QUOTES_HEADER, SERIES, without
from tests.support.versa import BASKET, TARGET, day, define, series


def on_the_covered_call(user, **market):
    """A_TOP holds half of MID, which holds half of HAND. In name order, A_TOP would run first."""
    user.hand_market(**market)
    define(user, BASKET, "MID", base_date=DAYS[0], constituents=[{"symbol": "HAND", "weight": 0.5}], decimals=0)
    return define(user, TARGET, "A_TOP", base_date=DAYS[1], underlying="MID")


def halved(levels):
    result = [100]
    for old, new in pairwise(levels):
        result.append(result[-1] * (1 + (new / old - 1) / 2))
    return result


@pytest.mark.parametrize("tickers", [["A_TOP"], []])
def test_run_orders_the_work_and_reads_unrounded_levels(user, tickers):
    said = on_the_covered_call(user).ok("run", *tickers, "--direct")
    assert [line.partition(":")[0] for line in said.out.splitlines() if "published" in line] == ["HAND", "MID", "A_TOP"]
    assert user.levels("A_TOP") == pytest.approx(halved(halved(COVERED_CALL)[1:]), rel=1e-13)
    assert "A_TOP: waits for the level of MID on 2024-03-11" in said.out


def test_a_correction_reaches_every_layer(user, other):
    correction = QUOTES_HEADER + "2024-03-07,NDXP,2024-03-08,20100,C,100,101\n"
    on_the_covered_call(user).ok("run", "--direct")
    user.load(correction)
    states = {line.split()[0]: line for line in user("status").out.splitlines()}
    assert all("out of date" in states[ticker] and "2024-03-07" in states[ticker] for ticker in ("MID", "A_TOP"))
    assert [user.ok("explain", "A_TOP", each).err != "" for each in DAYS[1:3]] == [False, True]

    user.ok("run", "HAND", "--direct")
    user.ok("run", "A_TOP", "--direct", "--to", DAYS[1])
    on_the_covered_call(other).load(correction)
    other.ok("run", "A_TOP", "--direct")
    assert user.results() == other.results()


def test_a_stop_is_traced_to_its_source_and_withdraws_what_rested_on_it(user):
    on_the_covered_call(user).ok("run", "A_TOP", "--direct")
    user.load("date,symbol,close\n2024-03-07,XNDX,0\n")
    said = user("run", "A_TOP", "--direct")
    assert (said.code, user.levels("A_TOP")) == (1, [100])
    last = said.err.splitlines()[-1]
    assert last.startswith("A_TOP stopped on 2024-03-07: no close of MID on 2024-03-07. MID stopped")
    assert "the close of XNDX on 2024-03-07 is 0" in last


def test_a_late_file_is_waited_for_in_every_layer(user):
    said = on_the_covered_call(user, series=without(SERIES, "03-08,XQC")).ok("run", "A_TOP", "--direct")
    assert "A_TOP: waits for the level of MID on 2024-03-08" in said.out


def test_an_index_that_carries_quotes_is_not_drawn_past_them(user):
    quotes = without(without(QUOTES, "2024-03-07,"), "2024-03-08,NDXP")
    user.hand_market(quotes=quotes, keys="missing_quotes: carry")
    constituents = [{"symbol": symbol, "weight": 0.5} for symbol in ("HAND", "XNDX")]
    define(user, BASKET, "MID", base_date=DAYS[0], constituents=constituents).ok("run", "MID", "--direct")
    assert (len(user.levels()), len(user.levels("MID"))) == (2, 2)


def test_a_start_before_the_underlyings(user):
    define(user.hand_market(), TARGET, "TOP", base_date=DAYS[0], underlying="HAND")
    said = user("run", "TOP", "--direct")
    assert (
        "no close of HAND on 2024-03-04, the first date needed. HAND is an index that starts on 2024-03-05" in said.err
    )
    assert "TOP: not started: its start needs the level of HAND on 2024-03-04" in user.ok("run", "--direct").err


def test_a_target_starts_with_the_basket_that_it_is_built_on(user):
    define(user, BASKET, "U", constituents=[{"symbol": "A", "weight": 1}]).load(series(0, A=[10, 12, 6]))
    define(user, TARGET).ok("run", "--direct")
    assert user.levels() == pytest.approx(halved([100, 120, 60]))
    assert list(rollbook.Home(user.home.path).calculate("HAND").levels["level"]) == user.levels()
    assert "A run would reach" in user.ok("needs", "HAND").out
    user.ok("verify")


@pytest.mark.parametrize(("is_lagged", "levels"), [(False, [100, 100, 100, 120, 60]), (True, [100] * 4 + [120])])
def test_a_lower_index_stands_at_its_base_value_until_it_starts(user, is_lagged, levels):
    lower = {**BASKET, "base_date": day(2), "constituents": [{"symbol": "A", "weight": 1}]}
    define(user, lower, "U", base_value=50).load(series(2, A=[10, 12, 6]))
    define(user, BASKET, constituents=[{"symbol": "U", "weight": 1, "timezone_lagged": is_lagged}])
    user.ok("run", "HAND", "--direct", "--to", day(1))
    assert "base value, at which it stands until 2024-03-11" in user.ok("explain", "HAND", day(1)).out
    user.ok("verify")
    define(user, lower, "U", base_value=1000).ok("run", "HAND", "--direct")
    assert user.levels() == pytest.approx(levels)


def test_an_index_has_no_highs(user):
    define(user.hand_market(), TARGET, "TOP", base_date=DAYS[2], underlying="HAND", volatility={"kind": "high_low"})
    assert "Give it `synthetic` highs and lows" in user("run", "TOP", "--direct").err


def test_a_level_is_carried_over_its_own_indexs_holiday(user):
    base = "2024-05-03"
    define(user, BASKET, "LONDON", base_date=base, calendar="XLON", constituents=[{"symbol": "A", "weight": 1}])
    define(user, BASKET, base_date=base, constituents=[{"symbol": "LONDON", "weight": 1}]).load(series(0, base, A=[10]))
    user.ok("run", "HAND", "--direct", "--to", "2024-05-06")
    assert (user.levels(), user.flags()) == ([100, 100], ["", "carried_value"])


def test_a_covered_call_can_hold_an_index(user):
    user.hand_market().define(DEFINITION + "long_security: COPY")
    define(user, BASKET, "COPY", base_date=DAYS[0], constituents=[{"symbol": "XNDX", "weight": 1}])
    user.ok("run", "HAND", "--direct")
    assert user.levels() == pytest.approx(COVERED_CALL)


def test_a_ticker_hides_a_loaded_series_unless_that_is_asked_for(user):
    define(user, BASKET, "U", base_date=day(-1), constituents=[{"symbol": "A", "weight": 1}])
    define(user, TARGET).load(series(-1, A=[10, 10, 12], U=[10, 10, 8]))
    assert "HAND reads the index U, and not the loaded series" in user.ok("run", "HAND", "--direct").err
    assert user.levels() == [100, 110]
    define(user, TARGET, underlying="OFFICIAL", derived={"OFFICIAL": {"kind": "loaded", "of": "U"}})
    user.ok("run", "HAND", "--direct")
    assert user.levels() == [100, 90]


def test_removing_a_definition_makes_its_ticker_a_series_again(user):
    define(user, BASKET, "U", base_date=day(-1), constituents=[{"symbol": "A", "weight": 1}])
    define(user, TARGET).load(series(-1, A=[10, 10, 12], U=[10, 10, 8]))
    user.ok("run", "HAND", "--direct")
    (user.home.definitions / "U.yaml").unlink()
    user.ok("run", "HAND", "--direct")
    assert user.levels() == [100, 90]


def test_a_cycle_is_a_definition_error_that_spares_the_others(user):
    for ticker, underlying in {"A": "B", "B": "C", "C": "A", "SELF": "SELF", "ABOVE": "B"}.items():
        define(user, TARGET, ticker, underlying=underlying)
    said = user.hand_market()("run", "--direct")
    assert (said.code, len(user.levels())) == (2, 4)
    for message in (
        "B.yaml: B is built on itself, in a cycle: B -> C -> A -> B",
        "SELF -> SELF",
        "ABOVE is built on B, whose",
    ):
        assert message in said.err
