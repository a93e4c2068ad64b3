"""Section 3, worked by hand, and beside bt."""

import random

import bt
import pandas as pd
import pytest

from tests.support.versa import BASKET, calculated, day, define, series, term, ticks

MONTHLY = {"every": "month"}


def held(symbol="A", weight=1, **keys):
    return {"symbol": symbol, "weight": weight, **keys}


def trades(user):
    return {row["date"]: float(row["units"]) for row in user.table("rolls")}


def test_a_cost_free_monthly_basket_agrees_with_bt(user):
    chance, weights = random.Random(4), {"A": 0.4, "B": 0.25, "C": 0.2, "D": 0.1}
    closes = {symbol: [100 * chance.lognormvariate(0, 0.1) for _ in range(300)] for symbol in weights}
    define(user, BASKET, constituents=[held(*each) for each in weights.items()], rebalance=MONTHLY)
    user.load(series(**closes))

    prices = pd.DataFrame(closes, index=pd.to_datetime([day(offset) for offset in range(300)]))
    steps = [bt.algos.RunMonthly(), bt.algos.SelectAll(), bt.algos.WeighSpecified(**weights), bt.algos.Rebalance()]
    peer = bt.Backtest(bt.Strategy("peer", steps), prices, integer_positions=False, progress_bar=False)
    peer.run()
    assert calculated(user) == pytest.approx(list(peer.strategy.prices[1:]), rel=1e-11)


@pytest.mark.parametrize(("funded", "gain"), [(True, 5 * (11 * 3 - 10 * 2)), (False, 5 * (11 - 10) * 3)])
def test_only_a_funded_constituent_has_its_notional_in_the_currency(user, funded, gain):
    define(user, BASKET, constituents=[held(fx="FX", funded=funded)]).load(series(A=[10, 11], FX=[2, 3]))
    assert calculated(user) == [100, 100 + gain]


@pytest.mark.parametrize(("convert", "fx"), [(False, 1), (True, 2)])
def test_units_are_sized_before_costs_which_are_charged_the_same_day(user, convert, fx):
    define(user, BASKET, constituents=[held(weight=0.5, fx="FX", transaction_cost_rate=0.01)], convert_costs=convert)
    user.load(series(A=[10, 20], FX=[2, 2]))
    assert calculated(user) == pytest.approx([100, 150 - abs(75 / 40 - 2.5) * 20 * 0.01 * fx])


def test_a_rebalance_is_spread_over_rebalance_business_days(user):
    # London is closed on 6 May.
    base = "2024-04-29"
    rebalance = {"every": "month", "business_day": 3}
    constituents = [held(weight=0.5, rebalance_length=2)]
    define(user, BASKET, base_date=base, constituents=constituents, rebalance=rebalance, rebalance_calendar="XLON")
    user.load(series(0, base, A=[10, 10, 10, 10, 20, 30, 40, 50]))
    calculated(user)
    assert trades(user) == {base: 5, "2024-05-03": (75 / 20 - 5) / 2, "2024-05-07": (75 / 20 - 5) / 2}


def test_a_new_start_replaces_what_is_left(user):
    define(user, BASKET, constituents=[held(weight=0.5, rebalance_length=4)]).load(series(A=[10, 20, 20]))
    calculated(user)
    assert list(trades(user).values()) == [5, -1.25 / 4, -(1.25 - 1.25 / 4) / 4]


@pytest.mark.parametrize(
    ("rebalance", "days"),
    [
        ({"every": "month", "business_day": -1}, ["2024-03-28", "2024-04-30"]),
        ({"every": "month", "business_day": 23}, ["2024-03-28", "2024-04-30"]),
        ({"every": "quarter", "business_day": 2}, ["2024-04-02"]),
    ],
)
def test_start_dates(user, rebalance, days):
    define(user, BASKET, constituents=[held(weight=0.5)], rebalance=rebalance).load(series(A=range(10, 50)))
    calculated(user)
    assert list(trades(user)) == [day(0), *days]


def test_each_input_has_its_own_lag(user):
    lags = {"level": 1, "price": 2, "fx": 0}
    define(user, BASKET, constituents=[held(fx="FX")], units_determination_lag=1, observation_lag=lags)
    user.load(series(-3, A=[1, 2, 4, 5, 6, 7, 8], FX=[9, 9, 10, 10, 10, 20, 20]))
    levels = calculated(user)
    assert term(user, "TEU_d^{A}") == pytest.approx([100 / 10, 100 / 20, 100 / 40, levels[1] / 100])


@pytest.mark.parametrize(
    ("keys", "observed"),
    [
        ({"units_determination_lag": 1}, "2024-05-06"),
        ({"units_determination_lag": 1, "determination_calendar": "XLON"}, "2024-05-03"),
        ({"units_determination_lag": 1, "observation_calendar": "XLON"}, "2024-05-03"),
        ({"observation_lag": {"price": 2}, "observation_calendar": "XLON+XTKS"}, "2024-05-01"),
    ],
)
def test_determination_and_observation_calendars(user, keys, observed):
    # London is closed on 6 May, and Tokyo on the 3rd as well.
    base = "2024-05-07"
    define(user, BASKET, base_date=base, constituents=[held()], **keys).load(series(-5, base, A=[1] * 6))
    calculated(user)
    assert user.terms(base)["P_{obs}^{A}"]["source"]["observed"] == observed


def test_a_determination_day_on_which_the_index_is_closed_moves_back(user):
    base = "2024-07-05"
    define(
        user, BASKET, base_date=base, constituents=[held()], units_determination_lag=1, determination_calendar="XLON"
    )
    user.load(series(-1, base, A=[4, 5]), "date,symbol,close\n2024-07-04,A,99\n")
    calculated(user)
    assert trades(user) == {base: 25}


def test_off_its_pricing_days_a_constituent_keeps_its_price_with_no_carry(user):
    base = "2024-05-03"
    define(user, BASKET, base_date=base, constituents=[held(pricing_calendar="XLON")])
    user.load(series(0, base, A=[10, 99, 11]))
    assert (calculated(user), user.flags()) == ([100, 100, 110], [""] * 3)


def test_a_lagged_constituent_takes_its_latest_earlier_row(user):
    base = "2024-07-03"
    define(user, BASKET, base_date=base, constituents=[held(timezone_lagged=True)])
    rows = {"02": 10, "03": 77, "04": 11, "08": 12, "09": 99}
    user.load("date,symbol,close\n" + "".join(f"2024-07-{date},A,{close}\n" for date, close in rows.items()))
    assert calculated(user, "--to", "2024-07-09") == pytest.approx([100, 110, 110, 120])
    assert user.flags() == ["", "", "carried_value", ""]


def test_a_lagged_row_of_a_day_when_only_its_own_market_was_open_is_waited_for(user):
    base = "2024-07-03"
    define(user, BASKET, base_date=base, constituents=[held(timezone_lagged=True)], series_calendars={"A": "XTKS"})
    user.load(series(-1, base, A=[10, 11]))
    assert "no close of A just before 2024-07-05" in user("run", "HAND", "--direct", "--to", "2024-07-05").err


def test_a_signal_drops_a_constituent_that_trails_all_fixed_ones_after_252_days(user):
    constituents = [
        held("A", 0.3),
        held("B", 0.3),
        held("TIED", 0.2, weighting="signal"),
        held("S", 0.2, weighting="signal"),
    ]
    define(user, BASKET, constituents=constituents)
    user.load(series(A=range(100, 355), B=[10] * 255, TIED=[20] * 255, S=[*range(400, 146, -1), 397]))
    calculated(user)
    assert (term(user, "W_d^{S}")[251:], term(user, "W_d^{TIED}")[253:]) == ([0.2, 0.2, 0, 0.2], [0.2, 0.2])


def test_a_constituent_needs_no_price_while_its_weight_is_zero(user):
    later, earlier = [held("A", 0, rebalance_length=3), held("B", 1)], [held("A", 0.7), held("B", 0)]
    rebalance = {"every": "month", "business_day": 6}
    define(user, BASKET, constituents=later, rebalance=rebalance, before={day(1): {"constituents": earlier}})
    user.load(series(A=[11] * 4), series(1, B=[20, 20, 20, 20, 22]))
    assert calculated(user) == pytest.approx([100] * 5 + [110])


def test_fixings_are_published_and_a_missing_tick_costs_only_its_fixing(user):
    constituents = [held("A", 0.5, fx="FX", transaction_cost_rate=0.01), held("B", 0.5, timezone_lagged=True)]
    fixings = {"london": {"time": "16:00", "timezone": "Europe/London"}}
    define(user, BASKET, constituents=constituents, fixings=fixings)
    # New York's clocks go forward on 10 March, three weeks before London's.
    user.load(
        series(-1, A=[1, 10, 20, 20], FX=[1, 1, 1, 1], B=[5, 6, 6]),
        ticks(
            f"{day(1)}T11:00:00,A,12", f"{day(1)}T11:00:01,A,99", f"{day(1)}T08:00:00,FX,1.5", f"{day(2)}T12:00:00,A,9"
        ),
    )
    assert calculated(user)[1] == pytest.approx(160 - 1 * 20 * 0.01)
    assert user.published("HAND.fixings").splitlines() == [
        "date,fixing,time,level,flags",
        f"2024-03-08,london,2024-03-08T11:00:00-05:00,{100 + 5 * (12 * 1.5 - 10) + 10 * 1 - 1 * 12 * 0.01:.4f},",
        "2024-03-11,london,2024-03-11T12:00:00-04:00,,no_fixing",
    ]
    assert "no ticks of FX" in user.ok("explain", "HAND", day(2)).out
    user.load(ticks(f"{day(2)}T11:00:00,FX,1"))
    calculated(user)
    assert user.flags() == [""] * 3


def test_a_basket_reads_the_fixing_of_a_basket_in_it(user):
    fixings = {"noon": {"time": "12:00"}}
    define(user, BASKET, "INNER", constituents=[held(weight=0.5)], fixings=fixings)
    define(user, BASKET, constituents=[held("INNER", 0.5)], fixings=fixings)
    user.load(series(A=[10, 10]), ticks(f"{day(1)}T11:00:00,A,14"))
    calculated(user)
    assert user.published_rows("HAND.fixings")[0]["level"] == "110.0000"


def test_a_price_at_or_below_zero_stops_the_basket(user):
    define(user, BASKET, constituents=[held()]).load(series(A=[10, 0]))
    assert "a price must be above 0" in user("run", "HAND", "--direct").err
    assert user.levels() == [100]


def test_too_little_history(user):
    define(user, BASKET, constituents=[held(fx="FX")], observation_lag={"fx": 2}).load(series(-1, A=[1, 1], FX=[1, 1]))
    assert f"too little history: no close of FX on {day(-2)}, the first date" in user("run", "HAND", "--direct").err


def test_a_fixing_on_new_yorks_eve_of_an_ex_date_is_left_blank(user):
    fixings, derived = (
        {"tokyo": {"time": "11:00", "timezone": "Asia/Tokyo"}},
        {"A": {"kind": "total_return", "price": "J"}},
    )
    base = "2024-03-05"
    define(user, BASKET, base_date=base, constituents=[held()], fixings=fixings, derived=derived)
    user.load(series(0, base, J=[10, 10, 5]), ticks("2024-03-05T20:00:00,J,11", "2024-03-06T20:00:00,J,5"))
    user.load("date,symbol,kind,value\n2024-03-07,J,split,2\n")
    assert calculated(user) == [100] * 3
    assert [row["level"] for row in user.published_rows("HAND.fixings")] == ["110.0000", ""]
