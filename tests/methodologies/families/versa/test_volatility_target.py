"""Section 1, worked by hand."""

from math import log, sqrt

import pytest

from tests.support.versa import TARGET, calculated, day, define, ewma, series, term, ticks

HIGH_LOW = {"kind": "high_low"}


@pytest.mark.parametrize(("kind", "in_cash"), [("I", 0), ("II", 1), ("III", -0.5), ("IV", 0.5)])
def test_cash_types(user, kind, in_cash):
    define(user, TARGET, cash={"type": kind, "rate": "R"}).load(series(-1, U=[100, 100, 110, 99], R=[9, 3.6, 7.2]))
    first = 100 * (1 + 0.5 * 0.1 + in_cash * 0.036 / 360)
    assert calculated(user) == pytest.approx([100, first, first * (1 - 0.5 * 0.1 + in_cash * 0.072 * 3 / 360)])


def test_costs_start_with_the_third_days_trade_and_fall_due_a_day_later(user):
    define(user, TARGET, transaction_cost_rate=0.01, deduction={"factor": 0.365, "day_count": 365})
    user.load(series(-1, U=[100, 100, 200, 100, 100]))
    second = 100 + 50 - 0.1
    third = second * (1 - 0.25 - 0.003)
    cost = abs(0.5 * third / 100 - 0.5 * second / 200) * 100 * 0.01
    assert calculated(user) == pytest.approx([100, second, third, third * 0.999 - cost])


@pytest.mark.parametrize(
    ("selection", "choose"), [("highest", max), ("lowest", min), ("average", lambda a, b: (a + b) / 2)]
)
def test_ewma_with_each_selection_and_a_lagged_adjustment(user, selection, choose):
    define(user, TARGET, volatility=ewma(0.2, 0.9, 0.95, selection=selection, adjustment="ADJ", adjustment_lag=2))
    user.load(series(-1, U=[100, 105, 105]), series(-3, ADJ=[1.25, 2]))
    calculated(user)
    short, long = (sqrt(weight * 0.04 + (1 - weight) * 252 * log(1.05) ** 2) for weight in (0.9, 0.95))
    assert term(user, "AE_d") == pytest.approx([0.1 / (0.2 * 1.25), 0.1 / (choose(short, long) * 2)])


@pytest.mark.parametrize(
    ("threshold", "expected"),
    [
        ({"kind": "absolute", "value": 0.1}, [0.5, 0.5, 0.6, 0.6]),
        ({"kind": "relative", "value": 0.1}, [0.5, 0.55, 0.55, 0.55]),
    ],
)
def test_a_change_of_exactly_the_threshold_is_made(user, threshold, expected):
    define(user, TARGET, threshold=threshold, risk_factor_scalar="RISK", determination_lag=0)
    user.load(series(-1, U=[100] * 5), series(RISK=[1, 1.1, 1.2, 1.1]))
    user.ok("run", "HAND", "--direct")
    assert term(user, "AE_d") == pytest.approx(expected)


def test_the_risk_factor_scalar_shrinks_a_short_and_is_capped(user):
    direction = {"signals": [{"kind": "negative_momentum", "days": 1}], "sign": -1}
    define(user, TARGET, direction=direction, risk_factor_scalar="RISK", determination_lag=0)
    user.load(series(-1, U=[100, 99, 99, 98, 99]), series(RISK=[1.2, 1.2, 2, 9]))
    calculated(user)
    assert term(user, "AE_d") == pytest.approx([-0.4, 0.6, 0, 2])


def test_increasing_volatility_is_one_sigma_above_its_average(user):
    signal = {"kind": "increasing_volatility", "lookback": 1, "average_window": 4, "sigma_window": 4}
    define(user, TARGET, direction={"signals": [signal]}, determination_lag=0, direction_lag=1)
    user.load(series(-5, U=[100, 100, 100, 100, 110, 121, 121]))
    calculated(user)
    # With x for a day of 10%: (0, 0, 0, x) has mean x/4 and sigma x/2; (0, 0, x, x) has x/2 and 0.58 x.
    assert term(user, "sigmaRV_s^{1}")[0] == pytest.approx(log(1.1) * sqrt(252) / 2)
    assert term(user, "AE_d") == [0.5, -0.5]


def test_an_input_price_lag_reaches_before_the_base_date(user):
    define(user, TARGET, input_price_lag=3, cash={"type": "II", "rate": "R"})
    user.load(series(-2, U=[80, 90, 100, 100], R=[36, 72, 0]))
    calculated(user)
    assert term(user, "Unit_t^U") == pytest.approx([0.5, 0.5 * 100 / 80])
    assert term(user, "Unit_t^C") == pytest.approx([1, 1.001 * 1.002])


def test_zero_volatility_gives_the_maximum_and_a_zero_level_stays(user):
    define(user, TARGET, volatility=ewma(0)).load(series(-1, U=[100, 100, 40, 90, 0]))
    assert calculated(user) == [100, 0, 0, 0]
    assert user.flags() == ["zero_volatility", "floored", "floored", "floored"]
    assert [float(row["units"]) for row in user.table("rolls")] == [2, -2]


@pytest.mark.parametrize("price", [0, -5])
def test_an_underlying_at_or_below_zero_stops_the_index(user, price):
    define(user, TARGET).load(series(-1, U=[100, 100, price]))
    said = user("run", "HAND", "--direct")
    assert (said.code, user.levels()) == (1, [100])
    assert f"the close of U on {day(1)} is {price}, and a price must be above 0" in said.err


def test_a_stale_series_is_carried_for_ten_days_and_no_more(user):
    define(user, TARGET, volatility=HIGH_LOW).load(series(-2, U=[(100, 100, 100)] * 3 + [None] * 11 + [101]))
    said = user("run", "HAND", "--direct")
    assert f"HAND stopped on {day(11)}: no close of U" in said.err
    assert user.levels() == [100] * 11
    assert user.flags()[-1] == "carried_value;zero_volatility"


def test_a_series_is_read_as_it_stands_whatever_its_splits(user):
    define(user, TARGET).load(series(-1, U=[100, 100, None, 110]), f"date,symbol,kind,value\n{day(1)},U,split,2\n")
    assert calculated(user) == [100, 100, 105]


def test_too_little_history_names_each_series_and_its_first_date(user):
    signals = [
        {"kind": "negative_momentum", "days": 3},
        {"kind": "increasing_volatility", "lookback": 5, "average_window": 10, "sigma_window": 3},
    ]
    define(user, TARGET, direction={"signals": signals}, volatility=ewma(adjustment="ADJ", adjustment_lag=2))
    user.load(series(-2, U=[100] * 4, ADJ=[1] * 4))
    said = user("run", "HAND", "--direct")
    assert said.code == 1
    assert f"too little history: no close of U on {day(-15)}, the first date needed" in said.err
    assert f"no close of ADJ on {day(-3)}, the first date needed" in said.err
    user.load(series(-15, U=[100] * 13), series(-3, ADJ=[1]))
    assert calculated(user) == [100, 100]


def test_snaps_take_over_from_their_date_and_end_early_on_a_short_day(user):
    base = "2024-11-26"
    snap = {"start": "10:00", "end": "15:30", "early_close_end": "12:30", "from": "2024-11-27"}
    define(user, TARGET, base_date=base, volatility={**HIGH_LOW, "snap": snap}, determination_lag=0)
    moments = {"09:59:59": 300, "10:00:00": 101, "12:29:59": 102, "12:30:00": 103, "15:30:00": 1}
    user.load(
        series(-1, base, U=[(100, 104, 96)] * 4),
        ticks(*(f"2024-11-{date}T{at},U,{value}" for date in (27, 29) for at, value in moments.items())),
    )
    calculated(user)
    assert (term(user, "HighSnap_d"), term(user, "LowSnap_d")) == ([104, 103, 102], [96, 101, 101])
    assert term(user, "V_d^U")[2] == pytest.approx(log(102 / 96) * sqrt(252))


def test_a_snap_without_ticks_is_a_missing_input(user):
    define(user, TARGET, volatility={**HIGH_LOW, "snap": {"start": "10:00", "end": "15:30"}})
    user.load(series(-2, U=[(100, 104, 96)] * 4))
    assert f"no ticks of U on {day(-1)} for its high" in user("run", "HAND", "--direct").err


def test_synthetic_highs_and_lows_scale_the_bases_by_beta(user):
    base, own = [100.0], [50.0]
    for number in range(254):
        change = 0.01 * (number % 3 - 1)
        base.append(base[-1] * (1 + change))
        own.append(own[-1] * (1 + 2 * change))
    synthetic = {"base": "B", "before": day(1)}
    define(user, TARGET, volatility={**HIGH_LOW, "synthetic": synthetic}, determination_lag=0)
    bars = [(close, close * 1.01, close * 0.98) for close in base[:-1]]
    user.load(series(-253, B=bars, U=[*own[:-1], (own[-1], 60, 40)]))
    calculated(user)
    assert term(user, "HighSnap_d") == pytest.approx([own[-2] * 1.02, 60])
    assert term(user, "LowClose_{d-1}") == pytest.approx([own[-3] * 0.96, own[-2] * 0.96])


def test_a_flat_base_gives_no_beta(user):
    define(user, TARGET, volatility={**HIGH_LOW, "synthetic": {"base": "B"}})
    user.load(series(-254, B=[(9, 9, 9)] * 255, U=range(100, 355)))
    assert "returns of B up to" in user("run", "HAND", "--direct").err
    assert user.levels() == []


def test_rules_may_change_over_time(user):
    signal = {"kind": "increasing_volatility", "lookback": 1, "average_window": 2, "sigma_window": 2}
    earlier = {"cash": {"type": "II", "rate": "R"}, "direction": None, "input_price_lag": 0}
    define(user, TARGET, direction={"signals": [signal]}, input_price_lag=2, before={day(2): earlier})
    user.load(series(-1, U=[100, 100, 100, 100, 90], R=[0, 0, 12]))
    assert calculated(user) == pytest.approx([100, 100, 100.1, 100.1 + 5])


def test_derived_series_have_highs_and_lows(user):
    derived = {"U": {"kind": "inverse", "of": "V"}}
    define(user, TARGET, volatility=HIGH_LOW, derived=derived).load(series(-2, V=[(4, 5, 2)] * 3))
    calculated(user)
    assert (term(user, "HighSnap_d"), term(user, "LowSnap_d")) == ([0.5], [0.2])


def test_a_lag_that_starts_later_may_still_reach_before_the_base_date(user):
    define(user, TARGET, input_price_lag=4, before={day(2): {"input_price_lag": 0}})
    user.load(series(-2, U=[50, 100, 100, 100, 100]))
    calculated(user)
    assert term(user, "Unit_t^U") == [0.5, 0.5, 1]


def test_a_derived_series_ticks_count_an_action_between_two_index_days(user):
    base, snap = "2024-01-12", {"start": "10:00", "end": "15:00", "from": "2024-01-16"}
    derived = {"U": {"kind": "total_return", "price": "J"}}
    define(user, TARGET, base_date=base, derived=derived, volatility={**HIGH_LOW, "snap": snap}, determination_lag=0)
    user.load(series(-1, base, J=[(100, 101, 99)] * 2 + [50]), ticks("2024-01-16T11:00:00,J,51"))
    user.load("date,symbol,close\n2024-01-15,J,50\n", "date,symbol,kind,value\n2024-01-15,J,split,2\n")
    calculated(user)
    assert term(user, "HighSnap_d") == [101, 102]


def test_closes_without_highs_are_no_lack_of_history(user):
    define(user, TARGET, volatility=HIGH_LOW).load(series(-2, U=[100] * 3))
    assert f"stopped on {day(0)}: no high of U on {day(-2)}. Load" in user("run", "HAND", "--direct").err


def test_a_return_too_large_for_a_float_stops_the_index(user):
    define(user, TARGET).load(series(-1, U=[1e300, 1e-300]))
    assert "the step fails after" in user("run", "HAND", "--direct").err
