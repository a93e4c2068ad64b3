"""Calendars, rounding, Black's model and the marks that a step sees."""

from datetime import date
from math import exp, sqrt

import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st

from methodologies.black import call_price, implied_volatility, vega
from methodologies.calendars import calendar
from methodologies.expiries import next_expiry
from methodologies.formatting import plain, rounded
from methodologies.judgements import Judgements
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


@given(st.floats(0.7, 1.4), st.floats(0.03, 2), st.floats(0.001, 2), st.floats(-0.02, 0.1))
def test_black_agrees_with_quantlib(moneyness, volatility, years, rate):
    strike, deviation, discount = 100 * moneyness, volatility * sqrt(years), exp(-rate * years)
    price = QuantLib.blackFormula(QuantLib.Option.Call, strike, 100, deviation, discount)
    call = QuantLib.PlainVanillaPayoff(QuantLib.Option.Call, strike)
    sensitivity = QuantLib.BlackCalculator(call, 100, deviation, discount).vega(years)
    assert call_price(100, strike, deviation, discount) == pytest.approx(price, abs=1e-11)
    assert vega(100, strike, volatility, years, discount) == pytest.approx(sensitivity, abs=1e-10)
    if sensitivity > 1e-3:
        assert implied_volatility(price, 100, strike, years, discount) == pytest.approx(volatility, abs=1e-8)


@pytest.mark.parametrize("price", [0, 4.9, 5, 50, 51])
def test_no_volatility_fits_outside_the_arbitrage_bounds(price):
    assert implied_volatility(price, forward=100, strike=90, years=1, discount=0.5) is None


@pytest.mark.parametrize(
    ("cycle", "after", "expiry"),
    [
        ("monthly", date(2024, 3, 14), date(2024, 3, 15)),
        ("monthly", date(2024, 3, 15), date(2024, 4, 19)),
        ("monthly", date(2025, 3, 21), date(2025, 4, 17)),
        ("monthly", date(2025, 4, 17), date(2025, 5, 16)),
        ("weekly", date(2024, 3, 22), date(2024, 3, 28)),
        ("weekly", date(2024, 3, 28), date(2024, 4, 5)),
    ],
)
def test_an_expiry_on_a_holiday_moves_back(cycle, after, expiry):
    assert next_expiry(calendar("XNYS"), cycle, after) == expiry


def test_the_feds_and_the_bond_markets_holidays():
    # Columbus Day, the Friday before a Saturday Veterans Day, Good Friday, Juneteenth on a Sunday and a Friday.
    days = [date(2023, 10, 9), date(2023, 11, 10), date(2024, 3, 29), date(2022, 6, 20), date(2026, 6, 19)]
    assert [calendar("US_FED").is_business_day(day) for day in days] == [False, True, True, False, False]
    assert [calendar("US_BONDS").is_business_day(day) for day in days] == [False, True, False, False, False]


def test_a_step_cannot_be_shown_a_later_day():
    later = Mark(date(2024, 3, 5), date(2024, 3, 6), "NDX", None, None, None, "close", 1.0)
    with pytest.raises(ValueError, match="2024-03-06"):
        DayMarks(date(2024, 3, 5), [later], Judgements())
