"""Table 3: what a split or a special dividend does to a call."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from methodologies.calculation.definition import Definition
from methodologies.calculation.inputs import Stop
from methodologies.calculation.instruments import Contract
from methodologies.calculation.marks import DayMarks, Mark
from methodologies.calendars.business_days import BusinessDay
from methodologies.families.bloomberg.rules import BloombergRules
from methodologies.formatting import rounded
from methodologies.options.strikes import exact

# USD 12.50 for a contract of 100 shares. Only a larger dividend counts.
_SMALL_SPECIAL_DIVIDEND = 0.125


class Adjustment(NamedTuple):
    split: Mark | None
    special_dividend: Mark | None

    @property
    def applies(self) -> bool:
        return any(self)

    @property
    def ratio(self) -> float:
        return self.split.value if self.split else 1.0

    @property
    def amount(self) -> float:
        return self.special_dividend.value if self.special_dividend else 0.0

    def strike(self, call: Contract) -> float:
        return float(rounded(float((exact(call.strike) - exact(self.amount)) / exact(self.ratio)), 2))

    def adjusted(self, call: Contract) -> Contract:
        if self.strike(call) <= 0:
            raise Stop(f"the day's corporate actions leave {call} with no strike above 0. Check their values.")
        return replace(call, strike=self.strike(call))


def adjustment(rules: BloombergRules, day: BusinessDay, marks: DayMarks) -> Adjustment:
    special = marks.action(rules.underlying, "special_dividend", day.date)
    counts = special is not None and special.value > _SMALL_SPECIAL_DIVIDEND
    return Adjustment(marks.action(rules.underlying, "split", day.date), special if counts else None)


def adjusted_calls(
    definition: Definition[BloombergRules], day: BusinessDay, call: Contract, marks: DayMarks
) -> Iterator[Contract]:
    for rules in definition.periods():
        change = adjustment(rules, day, marks)
        if rules.option_root == call.root and change.applies and change.strike(call) > 0:
            yield change.adjusted(call)
