"""The family's definition keys."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from methodologies.calculation.definition import CalendarName, Fraction, Rules
from methodologies.calculation.names import Symbol
from methodologies.calendars.business_days import joint
from methodologies.families.versa.high_low import BETA_DAYS
from methodologies.families.versa.keys import Days, HighLowKeys, NotNegative, SigmaDays, check_history_is_known
from methodologies.keys import Keys


class Constituent(HighLowKeys):
    symbol: Symbol
    volatility_target: Fraction
    # The Rapid Risk Volatility Ceiling.
    max_weight: NotNegative
    transaction_cost_rate: Fraction = 0.0
    direction_floor: float | None = None
    direction_ceiling: float | None = None
    trading_calendar: CalendarName | None = None


class Signal(Keys):
    kind: Literal["yield_momentum", "curve_momentum"]
    lookback: Days
    days: Days
    sigma_window: SigmaDays

    @property
    def closes(self) -> int:
        return self.lookback + self.days + self.sigma_window - 1


class Direction(Keys):
    long_yield: Symbol
    short_yield: Symbol | None = None
    signals: list[Signal] = Field(min_length=1)

    def yields(self, signal: Signal) -> list[str]:
        is_curve = signal.kind == "curve_momentum"
        return [self.long_yield, self.short_yield] if is_curve and self.short_yield else [self.long_yield]

    @model_validator(mode="after")
    def _has_both_ends_of_a_curve(self) -> Self:
        if self.short_yield is None and any(signal.kind == "curve_momentum" for signal in self.signals):
            raise ValueError("needs a short_yield for curve_momentum")
        return self


class TreasuryRules(Rules):
    # The windows in the state hold what was observed on its days.
    fixed_keys: ClassVar[frozenset[str]] = Rules.fixed_keys | {"observation_calendar"}
    stands_at_base_value: ClassVar[bool] = True

    constituents: list[Constituent] = Field(min_length=1)
    direction: Direction | None = None
    funding_rate: Symbol | None = None
    observation_calendar: CalendarName | None = None
    trading_calendar: CalendarName | None = None

    @property
    def observed_calendar(self) -> str:
        """The index's days that are Observation Business Days."""
        return joint(self.calendar, self.observation_calendar) if self.observation_calendar else self.calendar

    def trading_calendar_of(self, constituent: Constituent) -> str:
        return constituent.trading_calendar or self.trading_calendar or self.calendar

    def schedule_calendars(self) -> set[str]:
        return {self.calendar, self.observed_calendar, *map(self.trading_calendar_of, self.constituents)}

    def unbridgeable(self, later: Self) -> str | None:
        symbols = ([each.symbol for each in rules.constituents] for rules in (self, later))
        return None if next(symbols) == next(symbols) else "the list of the constituents' symbols"

    @model_validator(mode="after")
    def _has_a_known_past(self) -> Self:
        windows = [signal.closes for signal in self.direction.signals] if self.direction else []
        windows += (BETA_DAYS + 1 for each in self.constituents if each.synthetic)
        check_history_is_known(self.observed_calendar, self.base_date, max(windows, default=1))
        return self
