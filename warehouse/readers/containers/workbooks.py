"""Workbooks and JSON, written out as CSV so that one reader serves all. A sheet's row n becomes line n."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from warehouse.readers.containers import files
from warehouse.readers.containers.files import check_size, first_bytes
from warehouse.readers.refusal import Refusal
from warehouse.readers.values.numbers import may_have_thousands_point

Sheets = list[tuple[str, Path]]

_MOST_CELLS = 50_000_000


def workbook_sheets(path: Path, folder: Path) -> Sheets:
    """Those with any content."""
    import openpyxl  # slow to import, and seldom needed

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs write a wrong size
        return ([_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())

    # It warns of styles and extensions that it drops, and fails in many ways on a damaged file.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            return _written(((sheet.title, rows(sheet)) for sheet in book.worksheets), folder)
        except Refusal:
            raise
        except Exception as error:
            raise _unreadable(error) from None


def old_workbook_sheets(path: Path, folder: Path) -> Sheets:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _text(moment.time() if cell.value < 1 else moment)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, style and style.format_str)

    check_size(path.stat().st_size, files.MAX_DOCUMENT_BYTES, "the workbook")
    try:
        book = xlrd.open_workbook(str(path), formatting_info=True, logfile=io.StringIO())
        return _written(
            ((each.name, (list(map(text, row)) for row in each.get_rows())) for each in book.sheets()), folder
        )
    except Refusal:
        raise
    except Exception as error:
        raise _unreadable(error) from None


def is_json(path: Path) -> bool:
    start = re.sub(rb"^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|[\s\0]", b"", first_bytes(path, 256))
    return start.startswith((b'{"', b"[{"))


def json_table(path: Path, folder: Path) -> Path:
    """Its longest list of records and any others like it, under the document's plain values as title lines."""
    check_size(path.stat().st_size, files.MAX_DOCUMENT_BYTES, "the JSON document")
    try:
        document = json.loads(path.read_bytes(), parse_float=_unmistakable)
        lists = list(_record_lists(document))
    except (ValueError, RecursionError) as error:
        raise Refusal(f"the JSON is damaged or incomplete ({error}). Fetch the file again.") from None
    if not lists:
        raise Refusal("the JSON holds no list of records.")
    longest = max(lists, key=len)
    records = [record for each in lists if each[0].keys() == longest[0].keys() for record in each]
    names = list({name: None for record in records for name in record})
    plain = (
        {key: value for key, value in document.items() if isinstance(value, str)} if isinstance(document, dict) else {}
    )
    titles = [[_text(f"{key}: {value}")] for key, value in plain.items()]
    rows = ([_text(record.get(name)) for name in names] for record in records)
    return _written([("", [*titles, list(map(_text, names)), *rows])], folder)[0][1]


def _record_lists(node: object) -> Iterator[list[dict[str, object]]]:
    if isinstance(node, dict):
        for value in node.values():
            yield from _record_lists(value)
    elif isinstance(node, list) and node and all(isinstance(each, dict) and each for each in node):
        yield node


def _written(sheets: Iterable[tuple[str, Iterable[Sequence[str]]]], folder: Path) -> Sheets:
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


def _text(value: object, number_format: str | None = None) -> str:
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
        return _unmistakable(repr(value).removesuffix(".0"))
    return " ".join(str(value).split())


def _unmistakable(number: str) -> str:
    """A typed 4.312 must not pass for 4312."""
    return number + "0" * may_have_thousands_point(number)


def _unreadable(error: Exception) -> Refusal:
    return Refusal(f"it cannot be read as an Excel workbook ({type(error).__name__}). Save it as xlsx or CSV.")
