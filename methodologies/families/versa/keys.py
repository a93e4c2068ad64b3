"""Definition keys that several Versa families have."""

import re
from datetime import date
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from methodologies.calculation.definition import Date
from methodologies.calculation.inputs import Role
from methodologies.calculation.names import Symbol, checked_symbol
from methodologies.calendars.business_days import calendar
from methodologies.calendars.windows import Clock
from methodologies.keys import Keys

RULEBOOK = "Bloomberg Versa Indices methodology"

_TEN_YEARS = 2520

Lag = Annotated[int, Field(ge=0, le=_TEN_YEARS)]
Days = Annotated[int, Field(ge=1, le=_TEN_YEARS)]
# A sample's standard deviation needs two values.
SigmaDays = Annotated[int, Field(ge=2, le=_TEN_YEARS)]
NotNegative = Annotated[float, Field(ge=0)]


def _number_or_series(value: object) -> float | str:
    text = str(value).strip()
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", text):
        return float(text)
    try:
        if isinstance(value, str) and text.lower() not in (".nan", ".inf"):
            return checked_symbol(text)
    except ValueError:
        pass
    raise ValueError("must be a plain number, such as 1.2, or the symbol of a series")


NumberOrSeries = Annotated[float | str, PlainValidator(_number_or_series, json_schema_input_type=float | str)]


class SnapWindow(Keys):
    start: Clock
    end: Clock
    early_close_end: Clock | None = None
    # The Snap Switch Date.
    since: Date | None = Field(default=None, alias="from")

    @model_validator(mode="after")
    def _ends_after_its_start(self) -> Self:
        if self.start >= min(self.end, self.early_close_end or self.end):
            raise ValueError("must have its end and early_close_end after its start")
        return self


class Synthetic(Keys):
    base: Symbol
    # The Synthetic High Low Level Change Date.
    before: Date | None = None


class HighLowKeys(Keys):
    snap: SnapWindow | None = None
    synthetic: Synthetic | None = None

    @property
    def role(self) -> Role:
        """A security's own highs and lows are never read if they are always synthetic."""
        return "price" if self.synthetic and not self.synthetic.before else "range"

    def is_snapped(self, day: date) -> bool:
        return self.snap is not None and day >= (self.snap.since or date.min)

    def is_synthetic(self, day: date) -> bool:
        return self.synthetic is not None and day < (self.synthetic.before or date.max)


def check_history_is_known(calendar_name: str, base_date: date, days: int) -> None:
    known = calendar(calendar_name)
    if len(known.between(date.min, base_date)) <= days or base_date >= known.sessions[-1]:
        raise ValueError(
            f"base_date needs up to {days} earlier business days of {calendar_name}, "
            f"which is known from {known.sessions[0]} to {known.sessions[-1]}"
        )
