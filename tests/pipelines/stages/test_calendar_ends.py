"""An index at the end of what its calendar knows."""

from dataclasses import replace
from datetime import date, datetime

import pytest

import rollbook
from methodologies.calculation import definition
from methodologies.calendars import business_days
from methodologies.calendars.business_days import NEW_YORK, CalendarEnded, calendar
from methodologies.calendars.expiries import next_expiry
from pipelines.orchestration.assets.partitions import business_days as partitions
from tests.support.hand_market import COVERED_CALL, DAYS
from tests.support.versa import BASKET, TARGET, day, define, series

pytestmark = pytest.mark.slow

HOLDS_A = {**BASKET, "constituents": [{"symbol": "A", "weight": 1}]}


@pytest.fixture
def end_london(monkeypatch):
    """The library's own ends move with each of its releases, so cut a calendar short."""

    def end(last):
        whole, last = calendar("XLON"), date.fromisoformat(last)
        short = replace(whole, sessions=whole.between(date.min, last), known_until=last)
        real = business_days.with_closures
        monkeypatch.setattr(
            definition, "with_closures", lambda name, *rest: short if name == "XLON" else real(name, *rest)
        )
        return short

    return end


def set_clock(monkeypatch, text):
    moment = datetime.fromisoformat(text).replace(tzinfo=NEW_YORK)
    monkeypatch.setattr(business_days, "now", lambda: moment)
    monkeypatch.setattr("pipelines.operations.status.now", lambda: moment)


def test_a_calendar_knows_where_the_library_ends():
    shanghai = calendar("XSHG")
    assert (shanghai.known_until.month, shanghai.known_until.day) == (12, 31)
    assert calendar("XNYS+XSHG").known_until == shanghai.known_until < calendar("XNYS").known_until
    with pytest.raises(CalendarEnded, match="XSHG is known up to"):
        shanghai.after(shanghai.sessions[-1])
    with pytest.raises(CalendarEnded):
        next_expiry(shanghai, "monthly", shanghai.known_until.replace(day=22))


@pytest.mark.parametrize("keys", [HOLDS_A, {**TARGET, "underlying": "A", "volatility_target": 0.2}])
def test_the_known_days_are_published_and_that_index_alone_stops(user, end_london, keys):
    end_london(day(2))
    define(define(user, keys, calendar="XLON"), HOLDS_A, "OTHER").load(series(-1, A=[10, 10, 11, 12, 13]))
    said = user("run", "--direct")
    assert (said.code, user.levels(), len(user.levels("OTHER"))) == (1, pytest.approx([100, 110, 120], rel=0.01), 4)
    assert f"HAND stopped on {day(3)}: the calendar XLON is known up to {day(2)} only" in said.err
    assert (user.status()["state"], user.status("OTHER")["state"]) == ("stopped", "overdue")
    user.ok("verify")
    with pytest.raises(rollbook.Stopped, match="XLON is known up to") as stopped:
        rollbook.Home(user.home.path).calculate("HAND")
    assert len(stopped.value.result.levels) == 3


def test_the_warning_comes_60_days_ahead_and_the_stop_only_after_the_end(user, end_london, monkeypatch):
    end_london("2024-05-10")
    define(user, HOLDS_A, calendar="XLON", overdue_after_hours=None).load(series(0, A=[10] * 46))
    set_clock(monkeypatch, "2024-03-10T12:00")
    assert "XLON" not in user.ok("run", "--direct").text + user.status()["message"]
    set_clock(monkeypatch, "2024-03-11T18:00")
    assert (
        "HAND: The calendar XLON is known up to 2024-05-10 only, so the index stops" in user.ok("run", "--direct").err
    )
    set_clock(monkeypatch, "2024-05-10T18:00")
    user.ok("run", "--direct")
    status = user.status()
    assert (status["last_published"], status["needs_attention"]) == ("2024-05-10", False)
    assert "known up to 2024-05-10" in status["message"]
    set_clock(monkeypatch, "2024-05-13T09:00")
    assert user.status()["state"] == "stopped"


def test_a_daily_call_needs_no_later_business_day(user, end_london):
    end_london(DAYS[-1])
    user.hand_market(keys="calendar: XLON").ok("run", "HAND", "--direct")
    assert user.levels() == pytest.approx(COVERED_CALL)


def test_a_weekly_roll_into_an_unknown_week_stops(user, end_london):
    end_london("2024-03-14")
    user.define("ticker: HAND\nextends: BTSICTTL\nbase_date: 2024-03-06\ncalendar: XLON\n")
    quotes = "date,root,expiry,strike,right,bid,ask\n2024-03-08,TLT,2024-03-15,90,C,1,2\n"
    user.load(series(-1, TLT=[90] * 3, LT11TRUU=[3000] * 3), quotes)
    said = user("run", "HAND", "--direct")
    assert "HAND stopped on 2024-03-08: the calendar XLON is known up to 2024-03-14 only" in said.err
    assert user.levels() == [1000, 1000]


def test_an_index_on_a_stopped_one_names_the_calendar(user, end_london):
    end_london(day(1))
    define(user, HOLDS_A, "LOW", calendar="XLON").load(series(0, A=[10, 11]))
    define(user, BASKET, constituents=[{"symbol": "LOW", "weight": 1}]).ok("run", "HAND", "--direct")
    assert (user.levels(), user.status()["state"]) == ([100, 110], "stopped")
    assert "XLON is known up to" in user.status()["message"]


def test_a_series_calendar_that_ends_only_warns(user, end_london):
    end_london(day(0))
    define(user, HOLDS_A, series_calendars={"A": "XLON"}).load(series(0, A=[10, 11, None, 12]))
    assert "later holidays pass for late files" in user.ok("run", "--direct").err
    assert user.levels() == pytest.approx([100, 110, 110, 120])


@pytest.mark.parametrize("end", ["2024-03-08", "2024-03-10"])
def test_partitions_end_with_the_calendar_or_the_index(user, end_london, end):
    end_london(end)
    define(define(user, HOLDS_A, calendar="XLON"), HOLDS_A, "ENDS", end_date=end)
    for ticker in ("HAND", "ENDS"):
        keys = partitions(user.index(ticker), None).get_partition_keys
        assert keys(datetime(2024, 3, 7, 18, tzinfo=NEW_YORK)) == ["2024-03-07"]
        assert keys(datetime(2024, 3, 8, 18, tzinfo=NEW_YORK)) == ["2024-03-07", "2024-03-08"]
        assert keys(datetime(2024, 4, 2, 18, tzinfo=NEW_YORK)) == ["2024-03-07", "2024-03-08"]
