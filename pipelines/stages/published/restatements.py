"""The published levels that a plan would change, each with its cause."""

from datetime import date

from pipelines.home.index import Index
from pipelines.stages.published.causes import causes
from pipelines.stages.updates import Update
from warehouse.results.levels import is_suspended, published_level
from warehouse.results.versions import Version
from warehouse.storage.database import Connection
from warehouse.tables.model import Row
from warehouse.tables.results import LEVELS

_BASIS_POINTS = 10_000


def restated(
    connection: Connection, index: Index, old: Version, marks: Update, levels: Update, last: date
) -> list[Row]:
    """The days up to `last` whose published level differs between the version `old` and `levels`."""
    first = levels.changed_since(connection, old.version)
    if first > last:
        return []
    was, now = ({row["date"]: row for row in each.rows(connection, LEVELS, first)} for each in (Update(old), levels))
    # More or fewer decimals restate nothing.
    decimals = min(old.decimals, index.rules.decimals)
    days = [
        day
        for day in sorted(was.keys() | now.keys())
        if day <= last and published_level(was.get(day), decimals) != published_level(now.get(day), decimals)
    ]
    if not days:
        return []
    found = causes(connection, index, old, marks, levels, first)
    return [
        {
            "date": day,
            "old_level": published_level(was.get(day), old.decimals),
            "new_level": published_level(now.get(day), index.rules.decimals),
            "difference_bp": _difference(was.get(day), now.get(day)),
            "cause": "; ".join(cause.text for cause in found if cause.first <= max(day, found[0].first)),
        }
        for day in days
    ]


def _difference(old: Row | None, new: Row | None) -> float | None:
    if old is None or new is None or is_suspended(old) or is_suspended(new) or old["level"] == 0:
        return None
    return float(round((new["level"] - old["level"]) / abs(old["level"]) * _BASIS_POINTS, 4))
