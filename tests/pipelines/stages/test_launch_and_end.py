"""`launch_date` and `end_date`."""

import json

import pytest

import rollbook
from tests.support.hand_market import COVERED_CALL, DAYS, DEFINITION, PUBLISHED
from tests.support.versa import BASKET, define


def history(user):
    return [row["history"] for row in user.published_rows()]


def test_the_published_file_tells_back_tested_days_from_live_ones(user):
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[1])
    user.define(DEFINITION + f"launch_date: {DAYS[2]}")
    assert user.status()["state"] == "out of date"
    user.ok("run", "HAND", "--direct", "--to", DAYS[2])
    user.ok("run", "HAND", "--direct")
    assert history(user) == ["back-tested", "back-tested", "live", "live"]
    assert [line.rpartition(",")[0] for line in user.published().splitlines()] == PUBLISHED.splitlines()
    assert user.table("restatements") == []
    user.ok("verify")

    user.ok("report", "HAND", "--out", user.folder / "sheet.html")
    page = (user.folder / "sheet.html").read_text()
    assert all(text in page for text in (f"launch date is {DAYS[2]}", "HAND, back-tested", "HAND since its launch"))


def test_only_the_same_ticker_inherits_the_dates(user):
    user.define("ticker: BXNTU\nextends: BXNTU\nend_date: 2024-03-07", "own.yaml")
    user.define("ticker: HAND\nextends: BXNTU")
    shown = [json.loads(user.ok("definitions", "show", ticker, "--json").out) for ticker in ("BXNTU", "HAND")]
    assert [(each["launch_date"], each["end_date"]) for each in shown] == [("2021-01-11", "2024-03-07"), (None, None)]


def test_an_index_ends_and_is_never_overdue(user):
    said = user.hand_market(keys=f"end_date: {DAYS[2]}").ok("run", "HAND", "--direct")
    assert (user.levels(), f"HAND: ended on {DAYS[2]}" in said.out) == (pytest.approx(COVERED_CALL[:3]), True)
    user.ok("run", "HAND", "--direct", "--to", "2024-04-01")
    assert (user.status()["state"], user("status").code) == ("ended", 0)
    assert f"it ended on {DAYS[2]}" in user("explain", "HAND", DAYS[3]).err
    assert len(rollbook.Home(user.home.path).calculate("HAND").levels) == 3


def test_an_end_among_the_published_days_withdraws_the_later_ones_until_it_is_lifted(user):
    user.hand_market().ok("run", "HAND", "--direct")
    user.define(DEFINITION + f"end_date: {DAYS[2]}")
    user.ok("run", "HAND", "--direct")
    assert user.restatements() == [("1", DAYS[3], "100.8005", "", "", "the definition changed in end_date")]
    user.ok("verify")
    user.define(DEFINITION)
    user.ok("run", "HAND", "--direct")
    assert user.published() == PUBLISHED


def test_an_end_before_the_base_date_is_refused(user):
    user.define(DEFINITION + "end_date: 2024-03-04")
    assert "key end_date: '2024-03-04' must not lie before the base date" in user("definitions", "check").err


def test_an_index_on_an_ended_one_stops_until_it_ends_too(user):
    holds = {**BASKET, "base_date": DAYS[0], "constituents": [{"symbol": "HAND", "weight": 1}]}
    define(user.hand_market(keys=f"end_date: {DAYS[2]}"), holds, "TOP")
    said = user("run", "TOP", "--direct")
    assert f"TOP stopped on {DAYS[3]}: no close of HAND on {DAYS[3]}. HAND ended on {DAYS[2]}" in said.err
    assert (user.levels("TOP"), user.status("TOP")["state"]) == (pytest.approx(COVERED_CALL[:3]), "stopped")
    with pytest.raises(rollbook.Stopped, match="HAND ended on"):
        rollbook.Home(user.home.path).calculate("TOP")
    define(user, holds, "TOP", end_date=DAYS[2]).ok("run", "TOP", "--direct")
    assert user.status("TOP")["state"] == "ended"
