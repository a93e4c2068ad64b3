"""Why levels differ from earlier ones: the loads, judgements and changes of rules behind it."""

import json
from collections.abc import Iterator
from datetime import date
from pathlib import PurePath
from typing import NamedTuple

from methodologies.calculation.marks import FINDING, Mark
from methodologies.formatting import plain
from pipelines.home.index import Index
from pipelines.home.stored_rules import changed_keys
from pipelines.stages.levels.plan import marks_of
from pipelines.stages.updates import Update
from warehouse.ledger import inventory
from warehouse.ledger.sequence import Ledger, read_ledger
from warehouse.results import versions
from warehouse.results.versions import Version
from warehouse.storage.database import Connection
from warehouse.tables.results import MARKS, TERMS

_Key = tuple[date, str, str, date]
_NO_PART_IN_A_LEVEL = ("name", "correction_window", "overdue_after_hours", "checks")


class Cause(NamedTuple):
    """It reaches the days from `first` on."""

    first: date
    text: str


def causes(
    connection: Connection, index: Index, old: Version, marks: Update, levels: Update, first: date
) -> list[Cause]:
    """`old` is the version of the levels to compare with, and `first` the first day that differs in any way."""
    unheld = versions.since_unheld(connection, old)[0]
    old_marks, ledger = versions.source_of(connection, unheld), read_ledger(connection)
    found = list(_of_rules(index, unheld, ledger))

    was, now = (_by_key(connection, each, first) for each in (Update(old_marks), marks))
    used = {
        (term["date"], term["instrument"], term["field"], term["observed"])
        for each in (Update(old), levels)
        for term in each.rows(connection, TERMS, first)
    }
    changed = sorted(key for key in was.keys() | now.keys() if _differs(was.get(key), now.get(key)))
    newer = inventory.loads_by_id(connection, range(old_marks.source + 1, ledger.newest + 1))
    files = {load_id: PurePath(load["path"]).name for load_id, load in newer.items()}
    # A new listing changes a level without being a term of its formulas.
    for keys in ([key for key in changed if key in used], changed):
        by_source: dict[str, Cause] = {}
        for key in keys:
            if source := _source(index, ledger, files, was.get(key), now.get(key)):
                by_source.setdefault(source, Cause(key[0], f"{source}: {_example(was.get(key), now.get(key))}"))
        if by_source:
            return sorted([*found, *by_source.values()])
    if found:
        return sorted(found)
    if changed:
        return [Cause(date.min, f"loads {old_marks.source + 1} to {ledger.newest}")]
    return [Cause(date.min, "a change in rollbook's formulas or calendars")]


def _of_rules(index: Index, old: Version, ledger: Ledger) -> Iterator[Cause]:
    before, after = (set(json.loads(each).get("judgements", ())) for each in (old.definition, index.as_stored))
    if keys := changed_keys(old, index.definition) - {"launch_date", *_NO_PART_IN_A_LEVEL}:
        # Each earlier period repeats every key, so `before` differs along with any other.
        yield Cause(date.min, f"the definition changed in {', '.join(sorted(keys - {'before'})) or 'before'}")
    for load_id in sorted(before ^ after):
        if judgement := ledger.judgement(load_id):
            withdrawal = ledger.withdrawals.get(load_id)
            text = f"{withdrawal.brief}, of {judgement.title}" if withdrawal else judgement.brief
            # A closure can change the call that was sold before it.
            yield Cause(date.min if judgement.kind == "closure" else judgement.date or date.min, text)


def _by_key(connection: Connection, marks: Update, first: date) -> dict[_Key, Mark]:
    found = marks_of(marks.rows(connection, MARKS, first))
    return {
        (each.date, each.instrument, each.field, each.observed): each
        for each in found
        if not each.field.startswith(FINDING)
    }


def _differs(was: Mark | None, now: Mark | None) -> bool:
    return was is None or now is None or was.value != now.value


def _source(index: Index, ledger: Ledger, files: dict[int, str], was: Mark | None, now: Mark | None) -> str | None:
    """`files` has the loads that the old marks had not seen."""
    either = now or was
    if either and either.symbol in index.upstream:
        return f"a restatement of {either.symbol}"
    sources = []
    if was and (withdrawal := ledger.withdrawals.get(was.load_id or 0)):
        judgement = ledger.judgement(was.load_id)
        sources.append(f"{withdrawal.brief}, of {judgement.title if judgement else f'load {was.load_id}'}")
    if now and now.load_id and now.load_id in files:
        judgement = ledger.judgement(now.load_id)
        sources.append(judgement.brief if judgement else f"load {now.load_id} ({files[now.load_id]})")
    return ", and ".join(sources) or None


def _example(was: Mark | None, now: Mark | None) -> str:
    either = now or was
    assert either, "a key comes from one side or the other"
    old, new = (plain(each.value) if each else "none" for each in (was, now))
    return f"{either.instrument} {either.field} of {either.observed} from {old} to {new}"
