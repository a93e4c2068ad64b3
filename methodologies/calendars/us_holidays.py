"""The Federal Reserve's business days, which exchange-calendars lacks."""

from datetime import date

import pandas as pd
from pandas.tseries import holiday


def federal_reserve_days(first: date, last: date) -> list[date]:
    """The federal holidays, except that the Fed stays open on the Friday before one that falls on a Saturday."""
    holidays = set()
    for rule in holiday.USFederalHolidayCalendar.rules:
        for day in rule.dates(first, last).date:
            is_moved_to_friday = rule.observance is not None and day.weekday() == 4 and day.day != rule.day
            if not is_moved_to_friday:
                holidays.add(day)
    return [day for day in pd.bdate_range(first, last).date if day not in holidays]
