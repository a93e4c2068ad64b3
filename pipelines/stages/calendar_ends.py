"""Warning that a calendar is about to run out."""

from collections.abc import Iterator
from datetime import timedelta

from methodologies.calendars.business_days import today
from pipelines.home.index_rules import IndexRules

# A monthly roll needs the next month's expiry, so it meets the end up to five weeks early.
_NOTICE = timedelta(days=60)


def calendar_warnings(index: IndexRules) -> Iterator[str]:
    for name in sorted(index.rules.calendar_names()):
        end = index.definition.calendar(name).known_until
        if end < index.end_date and end <= today() + _NOTICE:
            is_needed = name in index.rules.schedule_calendars()
            then = "the index stops when it needs a later day" if is_needed else "later holidays pass for late files"
            yield f"The calendar {name} is known up to {end} only, so {then}. Upgrade exchange-calendars."
