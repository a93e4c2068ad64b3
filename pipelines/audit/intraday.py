"""Replaying a calculated day's ticks into intraday levels. Nothing is stored."""

from datetime import date

from methodologies.calculation.family import IntradayLevel
from methodologies.calculation.inputs import Stop
from methodologies.errors import DataError, UsageError
from methodologies.families import FAMILIES
from pipelines.audit.explanation import is_out_of_date, no_level
from pipelines.home.index import Index
from pipelines.stages.levels.plan import stored_marks, stored_state
from pipelines.stages.marks.requests import fetch
from warehouse.ledger.sequence import read_ledger
from warehouse.marks.reader import Reader
from warehouse.results import versions


def intraday_levels(index: Index, on: date) -> list[IntradayLevel]:
    replay, definition = index.family.replay, index.definition
    if replay is None:
        families = ", ".join(name for name, family in FAMILIES.items() if family.replay)
        raise UsageError(f"{index.ticker}'s rulebook has no intraday levels. These families do: {families}.")
    if on == index.rules.base_date:
        raise UsageError(f"{index.ticker} starts at the close of {on}, so that day has no intraday levels.")
    if definition.judgements.is_disrupted(on):
        raise UsageError(f"{on} is a disrupted day of {index.ticker}, so it has no intraday levels.")
    with index.home.warehouse.reading() as connection:
        has_level = versions.version_of_level(connection, index.ticker, on)
    if not has_level:
        raise no_level(index, on)
    if is_out_of_date(index, on):
        raise DataError(f"{index.ticker} is out of date on {on}. Run `rollbook run {index.ticker}` first.")

    (day,) = index.calendar.days(on, on)
    try:
        with index.home.warehouse.reading() as connection:
            before, after = (stored_state(connection, index, each) for each in (day.previous, on))
            requests = ((on, request) for request in replay.requests(definition, day, before, after))
            snaps = fetch(index, Reader(connection, read_ledger(connection)), requests)
            marks = definition.view(on, [*stored_marks(connection, index, on), *snaps])
        return replay.levels(definition, day, before, after, marks)
    except Stop as cause:
        raise DataError(f"{index.ticker} cannot be replayed on {on}: {cause}") from None
