"""The formulas and rulings, on the hand-worked market and variations of it."""

import pytest

from tests.support.hand_market import CALL_ONLY, COVERED_CALL, QUOTES, QUOTES_HEADER, SERIES, without


def exactly(levels):
    return pytest.approx(levels, rel=1e-13)


def run(user, **market):
    return user.hand_market(**market)("run", "HAND", "--to", "2024-03-08", "--direct")


def terms(user, day):
    return {symbol: term["value"] for symbol, term in user.terms(day).items()}


def test_covered_call(user):
    assert run(user).code == 0
    assert user.levels() == exactly(COVERED_CALL)
    assert terms(user, "2024-03-06") == exactly(
        {
            "I_{t-1}": 100,
            "U_{t-1}": 100.2 / 25000,
            "V_{t-1}": 0.0025,
            "K_{t-1}": 20000,
            "TP": 0.252,
            "NDX_{t-1}": 20100,
            "K_t": 20100,
            "C_{bid,t-1}^{new,t}": 50.25,
            "CR_{t-1}": 0.4,
            "V_t": 40 / 20100,
            "XQC_t": 20200,
            "max(0, XQC_t - K_{t-1})": 200,
            "C_{bid,t}^{new}": 100.5,
            "XNDX_t": 25250,
            "U_t": 100.902 / 25250,
            "C_t": 120.6,
            "I_t": 100.662,
        }
    )


def test_call_only_needs_no_total_return_series(user):
    assert run(user, series=without(SERIES, "XNDX"), keys="variant: call_only").code == 0
    assert user.levels() == exactly(CALL_ONLY)
    assert terms(user, "2024-03-08")["CA_t^{CI}"] == exactly(99.9 + 0.0995)


def test_base_date_ratio_is_not_capped(user):
    run(user, quotes=QUOTES.replace("20000,C,40,", "20000,C,5,"))
    assert terms(user, "2024-03-05")["CR_{t-1}"] == exactly(4)


@pytest.mark.parametrize("bid", ["0", ""])
def test_no_previous_bid_gives_a_ratio_of_one(user, bid):
    run(user, quotes=QUOTES.replace("C,40,", f"C,{bid},").replace("C,50.25,", f"C,{bid},"))
    assert [terms(user, day)["CR_{t-1}"] for day in ("2024-03-05", "2024-03-06")] == [1, 1]
    assert user.flags() == ["zero_previous_bid", "zero_previous_bid", "", ""]


def test_a_call_without_a_bid_is_sold_for_nothing(user):
    run(user, quotes=QUOTES.replace("100.5,140.7", ",40.2"))
    assert user.levels()[1] == exactly(101.202 - 0.5 - 0.04)
    assert user.flags()[1] == "zero_bid"


def test_a_crossed_quote_is_used_and_flagged(user):
    run(user, quotes=QUOTES.replace("200,202", "202,200"))
    assert user.levels() == exactly(COVERED_CALL)
    assert user.flags() == ["", "", "crossed_quote", ""]


def test_contracts_that_the_rules_pass_over(user):
    both_days = [
        "NDXP,2024-03-08,20099.99,C",  # below the close
        "NDXP,2024-03-08,20125,C",
        "NDXP,2024-03-11,20100,C",
        "NDXP,2024-03-07,20100,P",
        "NDX,2024-03-07,20100,C",  # AM-settled
    ]
    decoys = [f"{day},{contract}" for contract in both_days for day in ("2024-03-05", "2024-03-06")]
    # Listed overnight, inside the held call's life: neither chosen on the 6th nor a roll date on the 7th.
    decoys += ["2024-03-06,NDXP,2024-03-07,20100,C", "2024-03-07,NDXP,2024-03-07,20100,C"]
    run(user, quotes=QUOTES + "".join(f"{decoy},7,8\n" for decoy in decoys), keys="checks: off")
    assert user.levels() == exactly(COVERED_CALL)


def test_a_tick_lists_a_contract_whose_closing_quote_is_then_missed(user):
    ticks = [f"2024-03-0{day}T10:00:00,NDXP,2024-03-07,20100,C,1,2\n" for day in (5, 6)]
    user.load(QUOTES_HEADER.replace("date", "time") + "".join(ticks))
    assert "no closing quote of NDXP 2024-03-07 20100 C on 2024-03-05" in run(user).err


def test_an_expiry_on_a_closure_is_not_chosen(user):
    user.define("ticker: HAND\nextends: NDXDP15C\nbase_date: 2025-01-08")
    rows = [f"2025-01-0{day},NDXP,2025-01-{expiry},100,C,1,2\n" for day in (7, 8) for expiry in ("09", "10")]
    user.load("date,symbol,close\n2025-01-07,NDX,100\n", QUOTES_HEADER + "".join(rows))
    user.ok("run", "HAND", "--direct")
    assert user.published_rows("HAND.rolls")[0]["expiry"] == "2025-01-10"


def test_a_held_call_that_expires_on_a_closure_stops_the_index(user):
    user.define("ticker: HAND\nextends: NDXDP15C\nbase_date: 2025-01-07\nmissing_quotes: carry")
    rows = [f"2025-01-0{day},NDXP,2025-01-09,100,C,1,2\n" for day in (6, 7, 8)]
    user.load("date,symbol,close\n2025-01-06,NDX,100\n", QUOTES_HEADER + "".join(rows))
    said = user("run", "HAND", "--direct", "--to", "2025-01-10")
    assert "stopped on 2025-01-10: the held call NDXP 2025-01-09 100 C expired" in said.err


def test_before_applies_to_earlier_roll_dates(user):
    run(user, keys="before: {2024-03-06: {target_premium: 0.126}}")
    assert [terms(user, day)["CR_{t-1}"] for day in ("2024-03-05", "2024-03-06")] == exactly([0.25, 0.4])


def test_a_held_call_keeps_its_root_when_the_root_changes(user):
    quotes = QUOTES.replace("NDXP,2024-03-11", "NEW,2024-03-11")
    run(user, quotes=quotes, keys="option_root: NEW\nbefore: {2024-03-07: {option_root: NDXP}}")
    assert user.levels() == exactly(COVERED_CALL)


@pytest.mark.parametrize("quotes", [without(QUOTES, "200,202"), QUOTES.replace("200,202", "200,")])
def test_carry_reuses_the_held_calls_last_mid(user, quotes):
    run(user, quotes=quotes, keys="missing_quotes: carry")
    assert user.levels()[2] == exactly(101.91102 - 0.24)
    assert user.flags() == ["", "", "carried_quote", ""]
    assert "and is 1 business day old" in user.table("levels")[2]["flag_details"]


@pytest.mark.parametrize(
    ("listing", "is_flagged"),
    [("2024-03-11,20450", False), ("2024-03-11,20350", False), ("2024-03-12,20400", False), ("2024-03-11,20400", True)],
)
def test_a_day_is_flagged_if_an_overnight_listing_would_have_been_chosen(user, listing, is_flagged):
    quotes = QUOTES.replace("2024-03-11,20400", "2024-03-11,20425") + f"2024-03-08,NDXP,{listing},C,20,21\n"
    run(user, quotes=quotes)
    assert user.levels() == exactly(COVERED_CALL)
    assert user.flags() == ["", "", "", "new_listing_passed_over" * is_flagged]


@pytest.mark.parametrize(
    ("market", "days_published", "cause"),
    [
        ({"series": without(SERIES, "03-04,NDX")}, 0, "2024-03-05: no close of NDX on 2024-03-04. Load NDX"),
        ({"series": without(SERIES, "03-06,XQC")}, 1, "2024-03-06: no close of XQC on 2024-03-06"),
        ({"series": without(SERIES, "03-07,XNDX")}, 2, "2024-03-07: no close of XNDX on 2024-03-07"),
        ({"series": without(SERIES, "03-07,NDX")}, 3, "2024-03-08: no close of NDX on 2024-03-07"),
        ({"series": SERIES.replace("25502.5", "0")}, 2, "2024-03-07: the close of XNDX on 2024-03-07 is 0"),
        ({"series": SERIES.replace("25000", "1e-307")}, 0, "2024-03-05: U_t comes to inf"),
        ({"series": SERIES.replace("NDX,20100", "NDX,20101")}, 1, "at or above 20101; the highest is 20100"),
        ({"quotes": without(QUOTES, "100.5,")}, 1, "2024-03-06: no quotes of NDXP calls on 2024-03-06"),
        ({"quotes": without(QUOTES, "50.25,")}, 1, "2024-03-06: no NDXP call listed on both 2024-03-05 and"),
        ({"quotes": without(QUOTES, "200,202")}, 2, "no closing quote of NDXP 2024-03-08 20100 C on 2024-03-07"),
        ({"quotes": QUOTES.replace("200,202", "200,0")}, 2, "NDXP 2024-03-08 20100 C on 2024-03-07 has no ask"),
        ({"quotes": QUOTES.replace(",140.7", ","), "keys": "missing_quotes: carry"}, 1, "has no ask"),
    ],
)
def test_a_missing_input_stops_at_the_first_day_that_needs_it(user, market, days_published, cause):
    said = run(user, **market)
    assert said.code == 1
    assert said.err.splitlines()[-1].startswith("HAND stopped on ")
    assert cause in said.err
    assert user.levels() == exactly(COVERED_CALL[:days_published])
    assert not days_published or len(user.published_rows()) == days_published
