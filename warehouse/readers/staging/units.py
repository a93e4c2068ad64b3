"""What a file itself shows of its time zone and its scale, where no layout or option states them."""

import re
from contextlib import suppress

from methodologies.calendars.windows import checked_time_zone
from warehouse.readers.checking import adjustments
from warehouse.readers.layouts.aliases import DATE_NAMES
from warehouse.readers.layouts.headers import Rows
from warehouse.readers.layouts.mapping_files import Layout
from warehouse.readers.layouts.vocabulary import words
from warehouse.readers.planning.columns import Columns
from warehouse.readers.values.dates import EASTERN


def with_units(columns: Columns) -> Layout:
    """The zone that a column's name or a title gives, and the scale that the strikes show."""
    layout, header = columns.layout, columns.header
    declared = [
        at
        for name, text in layout.columns.items()
        if name in ("date", "time")
        for at in (header.positions(text) if text else ())
    ]
    stamps = declared or columns.every(list(DATE_NAMES))
    if not layout.timezone and stamps and all({"utc", "gmt"} & set(words(header.cells[at])) for at in stamps):
        layout = layout.model_copy(update={"timezone": "UTC"})
    if not layout.timezone and (zone := _zone_in_titles(header.titles)):
        layout = layout.model_copy(update={"timezone": zone})
        columns.plan.notes.append(f"it names the zone {zone} for its times; --timezone would set another")
    strike = columns.first("strike") if layout.strikes_may_be_thousandths and "strike" not in layout.scale else None
    if strike is not None and adjustments.strikes_are_thousandths(columns.cells.distinct(strike)):
        layout = layout.model_copy(update={"scale": layout.scale | {"strike": 0.001}})
    return layout


def _zone_in_titles(titles: Rows) -> str | None:
    """Other than New York, which needs no saying. An abbreviation such as CET may or may not mean summer time."""
    for row in titles:
        found = re.search(r"(?i:time.?zone):? +(UTC|\w+/[\w/]+)$", " ".join(row).strip())
        if found and found[1].upper() not in EASTERN:
            with suppress(ValueError):
                return checked_time_zone(found[1])
    return None
