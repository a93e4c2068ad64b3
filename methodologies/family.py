"""What a family of indices supplies, and the loop that drives it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, NamedTuple, Protocol, TypeVar

from methodologies.calendars import BusinessDay
from methodologies.definition import Definition, RulesT
from methodologies.inputs import CallSearch, Close, Feed, Stop
from methodologies.marks import DayMarks, Mark
from methodologies.worksheet import Worksheet


class State(Protocol):
    """A frozen dataclass with all that tomorrow needs of today. It is stored, so its fields are a format."""

    @property
    def level(self) -> float: ...


StateT = TypeVar("StateT", bound=State)


@dataclass(frozen=True)
class Family(Generic[RulesT, StateT]):
    name: str
    rulebook: str
    # Raise it with any change to a result or to the state: stored indices are then recalculated.
    revision: int
    rules_type: type[RulesT]
    state_type: type[StateT]
    feeds: Callable[[RulesT], Iterable[Feed]]
    closes: Callable[[RulesT, BusinessDay], Iterable[Close]]
    # Sees the day's closes, because strike targets come from them.
    call_searches: Callable[[RulesT, BusinessDay, DayMarks], Iterable[CallSearch]]
    # Yesterday's state (None on the base date) and today's marks in, today's state out.
    step: Callable[[RulesT, BusinessDay, StateT | None, DayMarks, Worksheet], StateT]


class IndexDay(NamedTuple):
    date: date
    state: State
    sheet: Worksheet


def calculate(
    family: Family[RulesT, StateT],
    definition: Definition[RulesT],
    days: Iterable[BusinessDay],
    marks: Mapping[date, Sequence[Mark]],
    state: StateT | None,
) -> Iterator[IndexDay]:
    """Step through `days` from the state of the day before them. Raises Stop at the first that fails."""
    for day in days:
        sheet = Worksheet()
        day_marks = DayMarks(day.date, marks.get(day.date, ()))
        state = family.step(definition.on(day.date), day, state, day_marks, sheet)
        for entry in sheet.entries:
            if not math.isfinite(entry.value):
                raise Stop(f"{entry.term.symbol} comes to {entry.value}. Check that day's inputs.")
        yield IndexDay(day.date, state, sheet)
