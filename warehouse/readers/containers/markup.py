"""Tables in Excel's XML of 2003 or in HTML, which many sites send under the name of `.xls`."""

import re
from html.parser import HTMLParser
from itertools import islice
from pathlib import Path

from warehouse.readers.containers import files
from warehouse.readers.containers.files import check_size
from warehouse.readers.containers.sheets import Sheets, cell_text, write_sheets
from warehouse.readers.containers.text import open_text
from warehouse.readers.refusal import Refusal

_START = re.compile(r"[\ufeff\s]*<(\?xml|!doctype|html|table|meta|head|style|div|(ss:)?workbook)[\s>]", re.IGNORECASE)
_MOST_ROWS = 1 << 20


def is_markup(path: Path) -> bool:
    with open_text(path) as text:
        return _START.match(text.read(256)) is not None


def markup_sheets(path: Path, folder: Path) -> Sheets:
    check_size(path.stat().st_size, files.MAX_DOCUMENT_BYTES, "the workbook")
    tables = _Tables()
    with open_text(path) as text:
        tables.feed(text.read())
    if tables.is_open:
        raise Refusal("it ends within a table. Fetch the file again.")
    if not (sheets := write_sheets(tables.sheets, folder)):
        raise Refusal("it is a web page or XML, and not a table. The download may have failed; else save it as CSV.")
    return sheets


class _Tables(HTMLParser):
    """Vendors leave `&` and tags unescaped in their XML, which a strict parser would refuse."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str, list[list[str]]]] = []
        self.is_open = False
        self._name, self._style = "", ""
        self._formats: dict[str, str] = {}
        # Of the cell that is being read.
        self._cell: dict[str, str] | None = None
        self._texts: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, keys = _local(tag), {_local(key): value or "" for key, value in attrs}
        if tag == "style":
            self._style = keys.get("id", "")
            if self._style:
                self.clear_cdata_mode()  # in HTML, a style holds no tags
        elif tag == "numberformat":
            self._formats[self._style] = keys.get("format", "").replace("Percent", "%")
        elif tag == "worksheet":
            self._name = keys.get("name", "")
        elif tag == "table":
            self._end_cell()
            self.sheets.append((self._name or str(len(self.sheets) + 1), []))
            self.is_open = True
        elif tag in ("row", "tr") and self.is_open:
            self._end_cell()
            rows = self.sheets[-1][1]
            rows += ([] for _ in range(max(1, _count(keys, "index", _MOST_ROWS) - len(rows))))
        elif tag in ("cell", "td", "th") and self.is_open and self.sheets[-1][1]:
            self._end_cell()
            self._cell = keys
        elif tag == "data" and self._cell is not None:
            self._cell = {"type": keys.get("type", "")} | self._cell
        elif tag == "comment":
            self._end_cell()
        elif tag == "br":
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._texts.append(data)

    def handle_endtag(self, tag: str) -> None:
        if _local(tag) in ("cell", "td", "th", "table"):
            self._end_cell()
        self.is_open &= _local(tag) != "table"

    def _end_cell(self) -> None:
        if self._cell is None:
            return
        keys, text, row = self._cell, cell_text("".join(self._texts)), self.sheets[-1][1][-1]
        self._cell, self._texts = None, []
        if keys.get("type") == "Number" and re.fullmatch(r"-?\d+(\.\d+)?([eE][+-]?\d+)?", text):
            text = cell_text(float(text), self._formats.get(keys.get("styleid", "")))
        elif keys.get("type") == "DateTime":
            text = re.sub(r"T00:00:00(\.0+)?$|^1899-12-31T", "", text)
        most = files.MAX_COLUMNS + 1
        before = _count(keys, "index", most) - 1 - len(row)
        after = max(_count(keys, "mergeacross", most), _count(keys, "colspan", most) - 1)
        row += islice([*[""] * before, text, *[""] * after], max(0, most - len(row)))


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _count(keys: dict[str, str], name: str, most: int) -> int:
    return min(most, int(keys[name])) if re.fullmatch(r"[0-9]{1,9}", keys.get(name, "")) else 0
