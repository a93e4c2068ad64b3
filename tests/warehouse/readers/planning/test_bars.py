"""Whether bars are days or ticks, and which day or moment each belongs to."""

from datetime import datetime, timedelta

import pytest

from warehouse.readers.refusal import Refusal

# Thursday to Monday, across New York's change of the clocks.
DAYS = ["2024-03-07,X,11,10,12,9", "2024-03-08,X,11,10,12,9", "2024-03-11,X,11,10,12,9"]


def bars(stamps, header="time"):
    return f"{header},open,high,low,close\n" + "".join(f"{each},10,12,9,11\n" for each in stamps)


def session(first, count, minutes=30):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * number) for number in range(count)]


@pytest.mark.parametrize(
    "stamps",
    [
        pytest.param("2024-03-07T06:30:00-08:00 2024-03-08T06:30:00-08:00 2024-03-11T06:30:00-07:00", id="the open"),
        pytest.param("2024-03-08T01:30+11:00 2024-03-09T01:30+11:00 2024-03-12T00:30+11:00", id="seen from Sydney"),
        pytest.param("1709821800 1709908200 1710163800", id="the open in seconds"),
        pytest.param("2024-03-07T09:30 2024-03-08T09:30 2024-03-11T09:30", id="no zone"),
        pytest.param("2024-03-06T17:00-06:00 2024-03-07T17:00-06:00 2024-03-10T17:00-05:00", id="futures"),
        pytest.param("2024-03-06T18:00 2024-03-07T18:00 2024-03-10T18:00", id="futures with no zone"),
        pytest.param("2024-03-07T17:00-05:00 2024-03-08T17:00-05:00 2024-03-11T17:00-04:00", id="an evening's close"),
        pytest.param("2024-03-06T19:00-05:00 2024-03-07T19:00-05:00 2024-03-10T20:00-04:00", id="midnight in UTC"),
        pytest.param("2024-03-07T01:30Z 2024-03-08T01:30Z 2024-03-11T01:30Z", id="Hong Kong's open"),
        pytest.param("2024-03-07T05:00Z 2024-03-08T05:00Z 2024-03-11T04:00Z", id="midnight in New York"),
    ],
)
def test_a_daily_bar_lands_on_its_trading_day(read, stamps):
    assert read(bars(stamps.split()), symbol="X").rows == DAYS


def test_a_daily_bar_with_its_time_in_another_column(read):
    stamps = ["20240306,180000", "20240307,180000", "20240310,180000"]
    assert read(bars(stamps, "Date,Time"), symbol="X").rows == DAYS


def test_bars_at_a_far_midnight_need_their_zone(read):
    content = bars(["2024-03-06T15:00Z", "2024-03-07T15:00Z", "2024-03-10T15:00Z"])
    with pytest.raises(Refusal, match="--timezone"):
        read(content, symbol="X")
    assert read(content, symbol="X", timezone="Asia/Tokyo").rows == DAYS


def test_evening_bars_of_midweek_need_a_word(read, tmp_path):
    content = bars(["2024-03-06T18:00-05:00", "2024-03-07T18:00-05:00"])
    with pytest.raises(Refusal, match="ends that day or starts the next"):
        read(content, symbol="X")
    (tmp_path / "futures.yaml").write_text("evening_bars: next_day")
    assert read(content, symbol="X", layout=str(tmp_path / "futures.yaml")).rows == DAYS[:2]


@pytest.mark.parametrize(
    ("stamps", "days"),
    [
        ([-86400 * 365 + 52200, -86400 * 362 + 52200], ["1969-01-01", "1969-01-04"]),
        ([-86400_000, 86400_000, 1709769600_000], ["1969-12-31", "1970-01-02", "2024-03-07"]),
    ],
)
def test_counts_of_seconds_before_and_near_1970(read, stamps, days):
    assert [row[:10] for row in read(bars(stamps), symbol="X").rows] == days


def test_a_tick_before_1970(read):
    assert read("time,symbol,value\n-31483800,X,1\n").rows == ["1969-01-01T09:30:00,X,1"]


def test_one_fixing_a_day_and_stray_bars_stay_ticks(read):
    fixings = read("timestamp,price\n2024-03-07 14:00,1\n2024-03-08 14:00,2\n", symbol="X")
    assert fixings.rows == ["2024-03-07T14:00:00,X,1", "2024-03-08T14:00:00,X,2"]
    stray = read(bars(["2024-03-07 10:03", "2024-03-08 11:41"]), symbol="X")
    assert stray.rows == ["2024-03-07T10:03:00,X,10", "2024-03-08T11:41:00,X,10"]


@pytest.mark.parametrize(("first", "tick"), [("09:30", "09:30:00,X,10"), ("10:00", "10:00:00,X,11")])
def test_the_session_shows_which_end_of_a_bar_is_stamped(read, first, tick):
    assert read(bars(session(f"2024-03-07 {first}", 13)), symbol="X").rows[0] == f"2024-03-07T{tick}"


def test_a_session_on_another_clock_needs_its_zone(read):
    content = bars(session("2024-03-07 15:30", 78, minutes=5))
    with pytest.raises(Refusal, match="start at 15:30"):
        read(content, symbol="X")
    assert read(content, symbol="X", timezone="Europe/Warsaw").rows[0] == "2024-03-07T09:30:00,X,10"


def test_weekly_bars_with_a_holiday_among_them(read):
    with pytest.raises(Refusal, match="weekly or monthly"):
        read(bars(["2024-02-05 09:30", "2024-02-12 09:30", "2024-02-20 09:30", "2024-02-26 09:30"]), symbol="X")


def test_a_column_may_name_its_zone(read):
    assert (
        read("Gmt time,Price\n2024-03-07 15:01,1\n2024-03-07 15:02,2\n", symbol="X").rows[0]
        == "2024-03-07T10:01:00,X,1"
    )


def test_one_minute_of_each_session_is_no_daily_bar(read):
    content = bars(["2024-03-07 14:00", "2024-03-08 14:00"])
    assert read(content, symbol="X").rows == ["2024-03-07T14:00:00,X,10", "2024-03-08T14:00:00,X,10"]
    assert read(content, symbol="X", timezone="Asia/Dubai").rows == DAYS[:2]


def test_a_live_bar_after_daily_ones_is_a_conflict(read):
    content = bars(["2024-03-07 09:30", "2024-03-08 09:30", "2024-03-11 09:30"]) + "2024-03-11 13:12,10,12,9,12\n"
    with pytest.raises(Refusal, match="must not differ from line 4"):
        read(content, symbol="X")


def test_a_late_row_settles_the_order_of_bars_dates(read):
    stamps = [f"{each:%d/%m/%Y %H:%M}" for each in session("2024-03-07 09:30", 300, minutes=1)]
    assert read(bars([*stamps, "13/03/2024 09:30"]), symbol="X").rows[0] == "2024-03-07T09:30:00,X,10"
