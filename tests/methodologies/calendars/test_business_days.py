import csv
from datetime import date

import pytest

from methodologies.calendars.business_days import calendar
from methodologies.calendars.expiries import next_expiry
from tests.support.user import REPOSITORY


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


def test_the_bond_market_has_days_of_its_own():
    bonds, stocks = calendar("US_BONDS"), calendar("XNYS")
    # Good Fridays with a jobs report, the days of mourning for Ford and Carter, and Hurricane Sandy's first day.
    only_bonds = [date(2015, 4, 3), date(2023, 4, 7), date(2007, 1, 2), date(2025, 1, 9), date(2012, 10, 29)]
    assert all(bonds.is_business_day(day) and stocks.is_holiday(day) for day in only_bonds)
    assert all(map(bonds.is_holiday, [date(2001, 9, 11), date(2012, 10, 30), date(2018, 12, 5)]))


def test_the_bond_markets_days_are_those_with_a_treasury_yield():
    path = REPOSITORY.parent / "shared" / "market" / "series" / "DGS2.csv"
    if not path.exists():
        pytest.skip("no real market data here")
    _, *rows = csv.reader(path.read_text().splitlines())
    days = tuple(date.fromisoformat(day) for day, value in rows if day >= "1990" and value not in ("", "."))
    assert calendar("US_BONDS").between(days[0], days[-1]) == days
