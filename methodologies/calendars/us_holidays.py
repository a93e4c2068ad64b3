"""The business days of the Federal Reserve and of the US bond market, which exchange-calendars lacks."""

from datetime import date

import pandas as pd
from pandas.tseries import holiday

# Where the library's SIFMA calendar differs from the days of the Treasury's par yields, since 1990.
_SPECIAL_CLOSURES = ("1994-04-27", "2001-09-11", "2001-09-12", "2004-06-11", "2012-10-30", "2018-12-05")
_OPEN_GOOD_FRIDAYS = ("1996-04-05", "1999-04-02", "2007-04-06", "2010-04-02", "2012-04-06", "2015-04-03")


def federal_reserve_days(first: date, last: date) -> list[date]:
    """The federal holidays, except that the Fed stays open on the Friday before one that falls on a Saturday."""
    holidays = set()
    for rule in holiday.USFederalHolidayCalendar.rules:
        for day in rule.dates(first, last).date:
            is_moved_to_friday = rule.observance is not None and day.weekday() == 4 and day.day != rule.day
            if not is_moved_to_friday:
                holidays.add(day)
    return [day for day in pd.bdate_range(first, last).date if day not in holidays]


def bond_market_days(first: date, last: date) -> list[date]:
    import pandas_market_calendars  # it loads all of its calendars, and few indices need this one

    days = set(pandas_market_calendars.get_calendar("SIFMAUS").valid_days(first, last).date)
    days |= set(map(date.fromisoformat, _OPEN_GOOD_FRIDAYS))
    days -= set(map(date.fromisoformat, _SPECIAL_CLOSURES))
    return sorted(day for day in days if first <= day <= last)
