"""What to tell of an index's run. A worker hands these lines to whoever asked for the run."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from methodologies.formatting import counted
from pipelines.index import Index
from pipelines.input_warnings import input_warnings
from pipelines.outlook import Outlook
from pipelines.stages.files import published_path
from pipelines.stages.published import restatement_rows
from pipelines.status import waits_for
from warehouse.tables.model import Row
from warehouse.tables.published import PUBLISHED_RESTATEMENTS

_WARNINGS_SHOWN = 3


class Line(NamedTuple):
    tone: Literal["result", "hint", "warning", "fault"]
    text: str


def summary(
    index: Index, outlook: Outlook, *, says_what_is_next: bool, shown: Callable[[Path], str] = str
) -> Iterator[Line]:
    ticker, last, publication = index.ticker, outlook.last_level, outlook.publication
    if done := [day for day in outlook.days if last and day <= last]:
        span, file = f"{done[0]} to {done[-1]}" if len(done) > 1 else done[0], published_path(index.home, ticker)
        yield Line("result", f"{ticker}: published {counted(len(done), 'day')}, {span}, in {shown(file)}.")
        yield from _input_warnings(index, done[0], done[-1])
    elif last:
        yield Line("result", f"{ticker}: no new day; published through {last}.")
    elif not outlook.stopped:
        yield Line("result", f"{ticker}: no day to calculate; its base date is {index.rules.base_date}.")

    if first := publication.replaces_from:
        yield Line("warning", f"{ticker}: inputs or rules changed, so the days from {first} were recalculated.")
    if restated := restatement_rows(publication):
        record, cause = shown(published_path(index.home, ticker, PUBLISHED_RESTATEMENTS)), restated[-1]["cause"]
        yield Line("warning", f"{ticker}: restated {restatement_summary(restated)}. Cause: {cause}. See {record}.")
    if outlook.hold:
        yield Line("fault", f"{ticker}: {outlook.hold}")
    if (publication.previous_last_date or date.min) > (last or date.min):
        gone = f"the levels after {last}" if last else "all its levels"
        yield Line(
            "warning", f"{ticker}: {gone} can no longer be calculated, and are withdrawn from the published files."
        )
    if outlook.stopped:
        yield Line("fault", str(outlook.stopped))
    elif says_what_is_next:
        yield Line("hint", f"{ticker}: waits for {waits_for(index, outlook)}.")


def restatement_summary(rows: Sequence[Row]) -> str:
    sizes = [row["difference_bp"] for row in rows if row["difference_bp"] is not None]
    largest = f", by up to {basis_points(max(sizes, key=abs))} bp" if sizes else ""
    return f"{counted(len(rows), 'level')} from {rows[0]['date']}{largest}"


def basis_points(value: float | None) -> str:
    return "-" if value is None else f"{value:+.4f}"


def _input_warnings(index: Index, first: date, last: date) -> Iterator[Line]:
    found = input_warnings(index, first, last)
    if earlier := found[:-_WARNINGS_SHOWN]:
        count = counted(len(earlier), "earlier warning")
        yield Line("warning", f"{index.ticker}: {count} from {earlier[0].date}, shown by `explain`.")
    for each in found[-_WARNINGS_SHOWN:]:
        yield Line("warning", f"{index.ticker}: warning on {each.date}: {each.message}.")
