"""Section 2, worked by hand."""

from math import log, sqrt

import pytest

from tests.support.versa import calculated, day, define, series, term

TREASURY = {"family": "dynamic_treasury"}
SIGNALS = [{"kind": kind, "lookback": 1, "days": 1, "sigma_window": 2} for kind in ("yield_momentum", "curve_momentum")]
DIRECTION = {"long_yield": "LONG", "short_yield": "SHORT", "signals": SIGNALS}


def bond(symbol, **keys):
    """So high a target that the weight is the maximum."""
    return {"symbol": symbol, "volatility_target": 1, "max_weight": 0.5, **keys}


def bars(*closes):
    return [(close, close + 1, close - 1) for close in closes]


def test_the_weight_is_the_target_over_the_mean_of_two_volatilities(user):
    define(user, TREASURY, constituents=[bond("A", volatility_target=0.05, max_weight=3)])
    user.load(series(-1, A=[(100, 101, 98), (100, 103, 99), (102, 102, 102)]))
    weight = 0.05 / ((log(103 / 98) + log(101 / 99)) / 2 * sqrt(252))
    assert calculated(user) == pytest.approx([100, 100 + weight * 2])


def test_units_use_yesterdays_level_and_price_and_costs_come_a_day_later(user):
    constituents = [bond("A", transaction_cost_rate=0.01), bond("B", transaction_cost_rate=0.02)]
    define(user, TREASURY, constituents=constituents, funding_rate="R")
    user.load(series(-1, A=bars(100, 100, 102, 102, 102), B=bars(*[50] * 5), R=[9, 3.65, 7.3, 0]))
    second = 100 + 0.5 * 2 - 0.0001 * 100
    third = second - 0.0002 * 3 * (0.5 * 102 + 50)
    cost = 0.01 * abs(0.5 * second / 102 - 0.5) * 102 + 0.02 * abs(0.5 * second / 50 - 1) * 50
    assert calculated(user) == pytest.approx([100, second, third, third - cost])


def test_the_index_is_short_when_yields_rise_and_the_curve_flattens(user):
    constituents = [bond("A"), bond("A", direction_floor=0), bond("A", direction_ceiling=0)]
    define(user, TREASURY, constituents=constituents, direction=DIRECTION)
    # Two equal changes have no sigma. Yields may be negative.
    user.load(series(-1, A=bars(*[100] * 4)), series(-3, LONG=[-1, 0, 1, 2, 2], SHORT=[-4, -2, 0, 1, 9]))
    calculated(user)
    assert (term(user, "YieldMom_{t-1}^{1}"), term(user, "CurveMom_{t-1}^{2}")) == ([-1, -1, 1], [-1, 1, -1])
    weights = [term(user, f"W_t^{{A#{number}}}") for number in (1, 2, 3)]
    assert weights == [[-0.5, 0.5, 0.5], [0, 0.5, 0.5], [-0.5, 0, 0]]


def test_zero_volatility_gives_the_maximum_weight(user):
    define(user, TREASURY, constituents=[bond("A")]).load(series(-1, A=[(9, 9, 9)] * 2))
    calculated(user)
    assert (term(user, "W_t^{A}"), user.flags()) == ([0.5], ["zero_volatility"])


def test_a_level_below_zero_is_published_and_flagged(user):
    define(user, TREASURY, constituents=[bond("A", max_weight=2)]).load(series(-1, A=bars(100, 100, 40)))
    assert (calculated(user), user.flags()) == ([100, -20], ["", "negative_level"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*bars(100, 100), 101], f"no high of A on {day(1)}"),
        ([*bars(100, 100), (1, 2, 0)], f"the low of A on {day(1)} is 0, and a price must be above 0"),
    ],
)
def test_a_day_without_a_usable_high_and_low_stops_the_index(user, rows, message):
    define(user, TREASURY, constituents=[bond("A")]).load(series(-1, A=rows))
    assert message in user("run", "HAND", "--direct").err
    assert user.levels() == [100]


def test_too_little_history_of_a_yield(user):
    define(user, TREASURY, constituents=[bond("A")], direction=DIRECTION)
    user.load(series(-2, A=bars(*[100] * 4), LONG=[1] * 4), series(-3, SHORT=[1] * 5))
    said = user("run", "HAND", "--direct")
    assert f"too little history: no close of LONG on {day(-3)}, the first date needed. Load" in said.err


def test_rounding_noise_in_a_constant_spread_is_no_signal(user):
    longs = [round(4 + 0.37 * (number % 11), 2) for number in range(40)]
    define(user, TREASURY, constituents=[bond("A")], direction=DIRECTION | {"signals": SIGNALS[1:]})
    user.load(series(-3, A=bars(*[100] * 40), LONG=longs, SHORT=[round(each - 0.35, 2) for each in longs]))
    user.ok("run", "HAND", "--direct")
    assert term(user, "Dir_{t-1}") == [1] * 37


# A Friday. The next index day is Columbus Day, when the bond market is shut.
BEFORE_COLUMBUS_DAY = "2023-10-06"


def test_a_constituent_keeps_its_units_on_a_day_that_it_cannot_trade(user):
    constituents = [bond("A", transaction_cost_rate=0.01), bond("B", trading_calendar="XNYS")]
    keys = {"base_date": "2023-10-05", "constituents": constituents, "trading_calendar": "US_BONDS"}
    define(user, TREASURY, **keys).load(
        series(-2, BEFORE_COLUMBUS_DAY, A=bars(100, 100, 102, 102, 102), B=bars(*[50] * 5))
    )
    assert calculated(user) == pytest.approx([100, 101, 101, 101])
    assert (term(user, "U_t^{A}"), term(user, "U_t^{B}")) == (
        pytest.approx([0.5, 0.5, 0.5, 50.5 / 102]),
        pytest.approx([1, 1, 1.01, 1.01]),
    )


def test_no_determination_reads_a_day_that_is_not_observed(user):
    constituents = [bond("A", volatility_target=0.05, max_weight=3)]
    direction = {"long_yield": "LONG", "signals": SIGNALS[:1]}
    keys = {"constituents": constituents, "direction": direction, "observation_calendar": "US_BONDS"}
    define(user, TREASURY, base_date=BEFORE_COLUMBUS_DAY, **keys)
    prices = [(100, 101, 98), (100, 103, 99), (101, 110, 90), (100, 102, 100)]
    user.load(series(-1, BEFORE_COLUMBUS_DAY, A=prices), series(-3, BEFORE_COLUMBUS_DAY, LONG=[4, 4, 4, 3.9, 4.5]))
    friday, tuesday = (
        0.05 / (sum(map(log, ratios)) / 2 * sqrt(252)) for ratios in [(103 / 98, 101 / 99), (102 / 99, 103 / 100)]
    )
    # Monday's price moves the level. Its yield would have turned Tuesday short.
    assert calculated(user)[1] == pytest.approx(100 + friday)
    assert term(user, "W_t^{A}") == pytest.approx([friday, friday, tuesday])
