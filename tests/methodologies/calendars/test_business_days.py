from datetime import date

import pytest

from methodologies.calendars.business_days import calendar
from methodologies.calendars.expiries import next_expiry


def test_business_days_skip_holidays_and_closures():
    exchange = calendar("XNYS")
    assert exchange.before(date(2024, 4, 1)) == date(2024, 3, 28)
    assert exchange.after(date(2025, 1, 8)) == date(2025, 1, 10)
    assert len(exchange.between(date(2023, 1, 1), date(2023, 12, 31))) == 250


def test_a_calendar_with_a_shorter_span_is_cut_to_it():
    assert calendar("XTKS").sessions[0] == date(1997, 1, 6)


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
