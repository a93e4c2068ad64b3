"""The family's definition keys."""

import re
from datetime import date, datetime
from typing import Annotated, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from methodologies.calculation.definition import CalendarName, Fraction, Rules
from methodologies.calculation.names import Symbol
from methodologies.calendars.business_days import NEW_YORK
from methodologies.calendars.windows import Clock, TimeZone
from methodologies.families.versa.keys import Days, Lag, check_history_is_known
from methodologies.keys import Keys

_MOST_BUSINESS_DAYS = {"day": 1, "month": 23, "quarter": 66}


def _fixing_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", name):
        raise ValueError("must be up to 32 letters, digits and underscores, starting with a letter")
    return name


class Constituent(Keys):
    symbol: Symbol
    weight: float
    weighting: Literal["fixed", "signal"] = "fixed"
    funded: bool = True
    fx: Symbol | None = None
    timezone_lagged: bool = False
    rebalance_length: Days = 1
    transaction_cost_rate: Fraction = 0.0
    pricing_calendar: CalendarName | None = None


class Rebalance(Keys):
    every: Literal["day", "month", "quarter"]
    business_day: int = 1

    @model_validator(mode="after")
    def _names_a_day_of_the_period(self) -> Self:
        most = _MOST_BUSINESS_DAYS[self.every]
        if not 1 <= abs(self.business_day) <= most:
            raise ValueError(f"must have a business_day from 1 to {most}, or from -1 (the last) to -{most}")
        return self


class ObservationLag(Keys):
    level: Lag = 0
    price: Lag = 0
    fx: Lag = 0
    weight: Lag = 0


class Fixing(Keys):
    time: Clock
    timezone: TimeZone = NEW_YORK.key

    def on(self, day: date) -> datetime:
        """In New York time, where it may fall on the day before."""
        return datetime.combine(day, self.time, ZoneInfo(self.timezone)).astimezone(NEW_YORK)


class BasketRules(Rules):
    stands_at_base_value: ClassVar[bool] = True

    constituents: list[Constituent] = Field(min_length=1)
    rebalance: Rebalance
    units_determination_lag: Lag = 0
    observation_lag: ObservationLag = ObservationLag()
    convert_costs: bool = False
    pricing_calendar: CalendarName | None = None
    rebalance_calendar: CalendarName | None = None
    observation_calendar: CalendarName | None = None
    determination_calendar: CalendarName | None = None
    fixings: dict[Annotated[str, AfterValidator(_fixing_name)], Fixing] = Field(default_factory=dict)

    def schedule_calendars(self) -> set[str]:
        own = (self.pricing_calendar, self.rebalance_calendar, self.observation_calendar, self.determination_calendar)
        return {name for name in (self.calendar, *own, *(each.pricing_calendar for each in self.constituents)) if name}

    def unbridgeable(self, later: Self) -> str | None:
        held = ([(each.symbol, each.fx) for each in rules.constituents] for rules in (self, later))
        return None if next(held) == next(held) else "the list of the constituents' symbols and fx"

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if all(each.weighting == "signal" for each in self.constituents):
            raise ValueError("constituents must include a fixed-weight one, which signal weighting compares with")
        days = self.units_determination_lag + max(self.observation_lag.model_dump().values())
        # Each calendar's holidays can push a lagged date further back on the next.
        for name in sorted(self.schedule_calendars()):
            check_history_is_known(name, self.base_date, 2 * days + 20)
        return self
