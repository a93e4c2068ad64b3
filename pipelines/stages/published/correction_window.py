"""The correction window: a change to an older level waits until someone approves it."""

import json
from dataclasses import dataclass, replace
from datetime import date, timedelta
from hashlib import sha256

from methodologies.calculation.inputs import Stop
from methodologies.calendars.business_days import today
from pipelines.home.index import Index
from pipelines.home.stored_rules import changed_keys
from pipelines.stages.levels.plan import Stopped, step_through
from pipelines.stages.levels.rows import result_rows, state_as_json
from pipelines.stages.published.restatements import restated
from pipelines.stages.updates import Update, compare
from warehouse.ledger.sequence import read_ledger
from warehouse.tables.model import Row
from warehouse.tables.results import LEVELS

_LEAVE_THE_STEP_ALONE = {"launch_date", "end_date"}


@dataclass(frozen=True)
class Hold:
    ticker: str
    # All that the change would restate.
    rows: list[Row]
    # Of the days outside the window. An approval is for exactly these.
    digest: str

    @property
    def first(self) -> date:
        first: date = self.rows[0]["date"]
        return first

    def __str__(self) -> str:
        return (
            f"a change that restates levels from {self.first} lies outside the correction window, and is held. "
            f"See it with `rollbook run {self.ticker} --preview`; then `rollbook approve {self.ticker} --reason WHY`, "
            "or undo its cause."
        )


class BlockedByHold(Stop):
    def __init__(self) -> None:
        super().__init__("the held change alters the rules or the last published day, so new days wait with it.")


def hold_for(index: Index, marks: Update, levels: Update) -> Hold | None:
    stored = levels.stored
    if not (stored and stored.last_date and levels.replaces_from):
        return None
    # Widening or deleting the window must not stand in for an approval.
    windows = (index.rules.correction_window, json.loads(stored.definition).get("correction_window"))
    if (window := min((each for each in windows if each is not None), default=None)) is None:
        return None
    window_start = index.calendar.before(stored.last_date, window) if window else stored.last_date
    if levels.replaces_from >= window_start:
        return None
    with index.home.warehouse.reading() as connection:
        rows = restated(connection, index, stored, marks, levels, stored.last_date)
        approvals = [each for each in read_ledger(connection).standing if each.kind == "approval"]
    older = [(str(row["date"]), row["new_level"]) for row in rows if row["date"] < window_start]
    digest = sha256(json.dumps([index.ticker, stored.version, older]).encode()).hexdigest()
    if not older or any(each.detail == digest for each in approvals):
        return None
    return Hold(index.ticker, rows, digest)


def go_on(index: Index, marks: Update, held: Update, through: date) -> tuple[Update, Stopped | None]:
    """New days from the published state, in place of the plan `held`.

    That is safe only if today's inputs still lead to that state from the day before. Otherwise a history
    that was rescaled or restated would show as one day's return.
    """
    stored, last = held.stored, held.previous_last_date
    if stored is None or last is None:
        raise ValueError("only stored levels can be held")
    new_days = index.calendar.between(last + timedelta(days=1), min(through, today()))
    if not new_days:
        return Update(stored), None
    blocked = Update(stored), Stopped(index.ticker, new_days[0], BlockedByHold())

    days = index.calendar.between(max(index.calendar.before(last), index.rules.base_date), last)
    with index.home.warehouse.reading() as connection:
        published = Update(stored).rows(connection, LEVELS, index.calendar.before(last))
    if changed_keys(stored, index.definition) - _LEAVE_THE_STEP_ALONE or days != tuple(
        row["date"] for row in published
    ):
        return blocked
    done, stopped = step_through(index, marks, last, through)
    if not done or state_as_json(index.family, done[0].state) != published[-1]["state"]:
        return blocked

    for day in done[1:]:
        day.sheet.flag("correction_held", "calculated from levels whose correction awaits approval")
    rows = result_rows(index.family, done[1:])
    update = compare(index, stored, marks.version, last + timedelta(days=1), done[-1].date, rows)
    if update.new:
        update = replace(update, new=replace(update.new, held_from=held.replaces_from))
    return update, stopped
