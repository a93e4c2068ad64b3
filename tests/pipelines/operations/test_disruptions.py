"""Each family's consequence of a disrupted or suspended day, worked by hand."""

import pytest

from tests.methodologies.families import test_bloomberg, test_cboe, test_sp
from tests.support.formulas import check_attribution, check_printed_formulas
from tests.support.hand_market import COVERED_CALL, DAYS, QUOTES, SERIES, without
from tests.support.versa import BASKET, TARGET, day, define, series


def after(user, *declarations, to):
    for each in declarations:
        user.judge("disrupt", "HAND", *each.split())
    user.ok("run", "HAND", "--direct", "--to", to)
    assert check_printed_formulas(user)
    check_attribution(user)
    user.ok("verify")
    return user.levels()


def trades(user):
    return {row["date"]: float(row["units"]) for row in user.table("rolls") if row["ticker"] == "HAND"}


def test_nasdaq_changes_no_units_and_rolls_on_the_next_day(user):
    user.hand_market(series=SERIES + "2024-03-06,NDX,20100\n", keys="checks: off")
    units = 0.001 * 20100 / 100.5 * (101.202 - 0.5) / 20100
    assert after(user, DAYS[1], to=DAYS[2]) == pytest.approx([100, 101.202 - 0.5, 102.21402 - 0.5 - units * 1])
    assert (user.flags(), list(trades(user))) == (["", "disrupted", ""], [DAYS[0], DAYS[2]])


def test_a_suspended_day_needs_no_inputs_and_publishes_no_level(user):
    quotes = without(QUOTES, "2024-03-07,") + "2024-03-06,NDXP,2024-03-11,20400,C,10,11\n"
    user.hand_market(without(SERIES, "2024-03-07,") + "2024-03-06,NDX,20400\n", quotes, "checks: off")
    define(user, BASKET, "TOP", base_date=DAYS[0], constituents=[{"symbol": "HAND", "weight": 1}])
    assert after(user, f"{DAYS[2]} --suspend", to=DAYS[3])[3] == pytest.approx(100.902 - 0.001 * COVERED_CALL[1])
    assert user.published().splitlines()[3] == "2024-03-07,,carried_quote;carried_value;suspended"
    assert DAYS[2] not in user.published("HAND.holdings")
    user.ok("run", "TOP", "--direct")
    assert user.published("TOP").splitlines()[3] == "2024-03-07,100.6620,carried_value"


def tracker(user, closes):
    define(user, BASKET, constituents=[{"symbol": "A", "weight": 1}], overdue_after_hours=None)
    user.load(series(0, A=closes))


def test_a_stop_on_missing_days_offers_their_suspension_and_that_command_gets_past_them(user):
    quotes = without(without(QUOTES, "2024-03-07,NDXP"), "2024-03-06,NDXP") + "2024-03-05,NDXP,2024-03-11,20100,C,1,2\n"
    user.hand_market(quotes=quotes + "2024-03-08,NDXP,2024-03-11,20100,C,1,2\n")
    command = f"disrupt HAND {DAYS[1]} --to {DAYS[2]} --suspend"
    assert f"`rollbook {command} --reason WHY`" in user("run", "HAND", "--direct").err
    user.judge(*command.split())
    user.ok("run", "HAND", "--direct")
    assert [bool(row["level"]) for row in user.published_rows()] == [True, False, False, True]


def test_a_day_without_its_settlement_value_and_quotes_is_offered_a_suspension_too(user):
    user.define(test_bloomberg.DEFINITION)
    later = "2024-03-11,QQQ,2024-03-12,108,C,2,3\n"
    user.load(without(test_bloomberg.SERIES, "03-07,QQQ"), without(test_bloomberg.QUOTES, "2024-03-07,QQQ") + later)
    said = user("run", "HAND", "--direct", "--to", "2024-03-11").err
    assert "override settlement" in said
    assert "disrupt HAND 2024-03-07 --to 2024-03-08 --suspend" in said


def test_a_late_file_is_offered_no_suspension(user):
    user.hand_market(quotes=without(QUOTES, "2024-03-08,NDXP"))
    said = user("run", "HAND", "--direct", "--to", DAYS[3])
    assert (said.code, "no quotes of NDXP calls" in said.err, "--suspend" in said.err) == (1, True, False)


def test_a_range_takes_the_business_days_that_are_not_on_the_record_yet(user):
    tracker(user, [10] * 5)
    user.judge("disrupt", "HAND", day(2))
    user.judge("disrupt", "HAND", day(1), "--to", day(3))
    assert [row["date"] for row in user.table("judgements")] == [day(2), day(1), day(3)]
    for last, fault in [(day(3), "on the record already"), (day(0), "lies before"), ("2049-01-04", "in the future")]:
        assert fault in user("disrupt", "HAND", day(1), "--to", last, "--reason", "a test").err
    assert len(user.table("judgements")) == 3


def test_a_disruption_needs_attention_from_its_fourth_further_day_until_it_is_over(user):
    tracker(user, [10] * 5)
    user.judge("disrupt", "HAND", day(1), "--to", day(4))
    user.ok("run", "--direct")
    assert not user.status()["needs_attention"]
    user.judge("disrupt", "HAND", day(5), "--suspend")
    status = user.status()
    assert (status["state"], status["needs_attention"]) == ("disrupted", True)
    assert f"disrupted for 5 business days, since {day(1)}" in status["message"]
    user.load(series(6, A=[11]))
    user.ok("run", "--direct")
    assert user.status()["state"] == "up to date"


def test_suspending_a_published_day_restates_it(user):
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[2])
    after(user, f"{DAYS[2]} --suspend", to=DAYS[2])
    assert user.restatements() == [("1", DAYS[2], "101.5110", "", "", "suspension 3 (ops: a test)")]


def test_sp_sells_no_call_and_settles_at_the_occ_value_even_when_suspended(user):
    test_sp.run(
        user,
        series=without(without(test_sp.SERIES, "03-11,SPX,"), "03-11,VIX"),
        quotes=without(test_sp.QUOTES, "03-11,SPXW"),
    )
    user.judge("disrupt", "HAND", "2024-03-11", "--suspend")
    assert "override settlement HAND 2024-03-11 VALUE" in user("run", "HAND", "--direct", "--to", "2024-03-11").err
    user.judge("override", "settlement", "HAND", "2024-03-11", 5065)
    assert after(user, to="2024-03-11")[2] == pytest.approx(test_sp.EQUITY + test_sp.UNITS * 10)


def test_sp_is_uncovered_after_a_disrupted_day(user):
    test_sp.run(user)
    assert after(user, "2024-03-08", to="2024-03-11")[:2] == pytest.approx([100, 100.01])
    assert user.flags()[1] == "disrupted;no_call_sold"


@pytest.mark.parametrize(
    ("keys", "old_price"), [("", 3), ("settlement: physical", 4), ("determination: previous_day", 3)]
)
def test_bloomberg_postpones_the_roll_and_determines_it_on_its_new_day(user, keys, old_price):
    more = "2024-03-08,QQQ,100\n2024-03-08,LONG,54\n"
    quotes = test_bloomberg.QUOTES + "2024-03-08,QQQ,2024-03-11,102,C,2,3\n"
    test_bloomberg.run(user, keys, series=test_bloomberg.SERIES + more, quotes=quotes)
    units = 12.5 if "previous_day" in keys else 10
    closed_out = (1000 + units) * 1.1 - units * old_price
    assert after(user, "2024-03-07", to="2024-03-08")[2:] == pytest.approx([closed_out, closed_out * (1 - 0.5 / 100)])
    assert list(trades(user)) == ["2024-03-06", "2024-03-08"]


def test_bloomberg_postpones_its_first_roll(user):
    test_bloomberg.run(user)
    assert after(user, "2024-03-06", to="2024-03-07") == pytest.approx([1000, 1000, 1000 - 1000 / 105 * 0.5])


def test_cboe_settles_and_sells_on_the_next_day_without_disruption(user):
    closes = test_cboe.SERIES + "2024-03-18,NDX,1050\n2024-03-19,NDX,1060\n"
    test_cboe.run(user, series=closes, quotes=test_cboe.QUOTES + "2024-03-19,NDX,2024-04-19,1075,C,9,11,12\n")
    friday = test_cboe.THURSDAY * test_cboe.TO_SETTLEMENT * 1040 / 1020
    expected = [friday, friday * 1050 / 1040, friday * 1060 / 1040 * 1050 / 1048]
    assert after(user, "2024-03-15", "2024-03-18", to="2024-03-19")[2:] == pytest.approx(expected)
    assert user("intraday", "HAND", "2024-03-18").code == 2


def test_a_volatility_target_keeps_its_units(user):
    define(user, TARGET, transaction_cost_rate=0.01).load(series(-1, U=[100, 100, 100, 200, 100]))
    assert after(user, day(2), to=day(3)) == [100, 100, 150, 100]


def test_dynamic_treasury_keeps_its_units_and_needs_no_highs(user):
    constituents = [{"symbol": "A", "volatility_target": 1, "max_weight": 0.5}]
    define(user, {"family": "dynamic_treasury"}, constituents=constituents)
    user.load(series(-1, A=[(100, 101, 99)] * 2 + [(102, 103, 101), 104]))
    after(user, day(2), to=day(2))
    assert list(trades(user)) == [day(0)]


@pytest.mark.parametrize(
    ("disrupted", "keys", "expected"),
    [
        ([1], {}, {2: -0.625, 3: -0.625}),
        ([2], {}, {1: -0.625, 3: -0.625}),
        # The next determination date is 14 March, so the 13th is the cut-off.
        ([1, 2, 3, 4], {"units_determination_lag": 16}, {4: 5}),
    ],
)
def test_a_baskets_rebalance_is_deferred_up_to_the_cut_off(user, disrupted, keys, expected):
    constituents = [{"symbol": "A", "weight": 0.5, "rebalance_length": 2}]
    define(user, BASKET, constituents=constituents, rebalance={"every": "month", "business_day": 6}, **keys)
    user.load(series(-16, A=[10, 5, *[10] * 15, 20, 30, 40, 50, 60]))
    after(user, *map(day, disrupted), to=day(5))
    assert trades(user) == {day(0): 5} | {day(offset): units for offset, units in expected.items()}
    assert "rebalance_deferred" in user.flags()[disrupted[0]]
