"""Calendars, rounding, Black's model and the marks that a step sees."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from methodologies.black import call_price
from methodologies.calendars import calendar
from methodologies.formatting import plain, rounded
from methodologies.marks import DayMarks, Mark


def test_business_days_skip_holidays_and_closures():
    exchange = calendar("XNYS")
    assert exchange.before(date(2024, 4, 1)) == date(2024, 3, 28)
    assert exchange.after(date(2025, 1, 8)) == date(2025, 1, 10)
    assert len(exchange.between(date(2023, 1, 1), date(2023, 12, 31))) == 250


def test_a_calendar_with_a_shorter_span_is_cut_to_it():
    assert calendar("XTKS").sessions[0] == date(1997, 1, 6)


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [(1.005, 2, "1.01"), (2.5, 0, "3"), (100, 4, "100.0000"), (-0.00001, 4, "0.0000"), (1e-9, 10, "0.0000000010")],
)
def test_rounding_is_half_up(value, decimals, text):
    assert rounded(value, decimals) == text


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_plain_text_reads_back_exactly(value):
    assert float(plain(value)) == value
    assert "e" not in plain(value).lower()


def test_black_at_the_money():
    # F * (2 N(0.1) - 1), with N(0.1) = 0.5398278 from a table.
    assert call_price(100, 100, 0.2, 0.9) == pytest.approx(0.9 * 7.96556, abs=1e-4)


def test_a_step_cannot_be_shown_a_later_day():
    later = Mark(date(2024, 3, 5), date(2024, 3, 6), "NDX", None, None, None, "close", 1.0)
    with pytest.raises(ValueError, match="2024-03-06"):
        DayMarks(date(2024, 3, 5), [later])
