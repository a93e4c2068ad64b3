"""Rows of typed cells, written out as CSV so that one reader serves all. A sheet's row n becomes line n."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from pathlib import Path

from warehouse.readers.containers import files
from warehouse.readers.refusal import Refusal
from warehouse.readers.values.numbers import may_have_thousands_point

Sheets = list[tuple[str, Path]]


_MOST_CELLS = 50_000_000


def write_sheets(sheets: Iterable[tuple[str, Iterable[Sequence[str]]]], folder: Path) -> Sheets:
    written = []
    for number, (name, cells) in enumerate(sheets):
        rows, width = [], 0
        for row in cells:
            filled = max((position for position, text in enumerate(row, 1) if text), default=0)
            rows.append(row[:filled])
            width = max(width, filled)
            if width > files.MAX_COLUMNS or len(rows) * max(width, 1) > _MOST_CELLS:
                raise Refusal(f"a sheet has over {files.MAX_COLUMNS:,} columns or {_MOST_CELLS:,} cells, the limits.")
        if width:
            target = folder / f"sheet{number}.csv"
            with target.open("w", encoding="utf-8", errors="replace", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([*row, *[""] * (width - len(row))] for row in rows)
            written.append((name, target))
    return written


def cell_text(value: object, number_format: str | None = None) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time.min else value.isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float | int) and not isinstance(value, bool):
        # A cell that shows 5.33% holds 0.0533.
        if "%" in re.sub(r'"[^"]*"|\\.', "", number_format or ""):
            return f"{value * 100:.15g}%"
        return unmistakable(repr(value).removesuffix(".0"))
    return " ".join(str(value).split())


def unmistakable(number: str) -> str:
    """A typed 4.312 must not pass for 4312."""
    return number + "0" * may_have_thousands_point(number)
