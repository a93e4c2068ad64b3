"""Excel workbooks, in the forms of xlsx and xls."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warehouse.readers.containers import files
from warehouse.readers.containers.files import check_size
from warehouse.readers.containers.sheets import Sheets, cell_text, write_sheets
from warehouse.readers.refusal import Refusal


def workbook_sheets(path: Path, folder: Path) -> Sheets:
    """Those with any content."""
    import openpyxl  # slow to import, and seldom needed

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs write a wrong size
        return ([cell_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())

    # It warns of styles and extensions that it drops, and fails in many ways on a damaged file.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            return write_sheets(((sheet.title, rows(sheet)) for sheet in book.worksheets), folder)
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
            return cell_text(moment.time() if cell.value < 1 else moment)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(
            bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, style and style.format_str
        )

    check_size(path.stat().st_size, files.MAX_DOCUMENT_BYTES, "the workbook")
    try:
        book = xlrd.open_workbook(str(path), formatting_info=True, logfile=io.StringIO())
        return write_sheets(
            ((each.name, (list(map(text, row)) for row in each.get_rows())) for each in book.sheets()), folder
        )
    except Refusal:
        raise
    except Exception as error:
        raise _unreadable(error) from None


def _unreadable(error: Exception) -> Refusal:
    return Refusal(f"it cannot be read as an Excel workbook ({type(error).__name__}). Save it as xlsx or CSV.")
