"""Finding the row that names the columns, among titles, group names and units."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, takewhile

from warehouse.readers.layouts.aliases import DATE_NAMES, aliases
from warehouse.readers.layouts.mapping_files import Layout
from warehouse.readers.layouts.vocabulary import KNOWN, SYNONYMS, plain_name
from warehouse.readers.refusal import NoTable
from warehouse.readers.values.dates import is_moment, looks_like_a_date
from warehouse.readers.values.occ import is_occ_symbol
from warehouse.tables.raw import RAW_TABLES, RawTable

TITLE_LINES = 100
SAMPLE_ROWS = 200
_MOST_UNIT_ROWS = 6
_COLUMNS_SHOWN = 30

Rows = list[list[str]]

_KEYS = {*DATE_NAMES, *SYNONYMS["expiry"], *SYNONYMS["strike"], "contractsymbol", "optionsymbol"}
_SECURITY = re.compile(r"\S.* (index|equity|curncy|comdty|govt|corp|mtge|muni|pfd|m-mkt)", re.IGNORECASE)
_PREFIXED = re.compile(r"(?!ADJ|PX|PREV|BID|ASK)([A-Z][A-Z0-9]*)[ ._]((?i:open|high|low|close))")
_SERIES_KEY = re.compile(r"[A-Z][A-Z0-9_]*(\.[A-Z0-9_]+){3,}")
_TOTALS = re.compile(r"(grand |sub)?totals?\b|sum$|average$|mean$", re.IGNORECASE)
_NUMBER = re.compile(r"\W*\d[\d.,\s]*\W*")


@dataclass(frozen=True)
class Header:
    cells: list[str]
    delimiter: str
    # The last line before the rows; 0 for a file with no header.
    last_line: int
    # The lines of text above the rows, other than the header's own.
    titles: Rows
    sample: Rows
    layout: Layout | None = None
    # Each column's series, where a row of the header names it.
    symbols: Mapping[int, str] = field(default_factory=dict)
    # The rows of text between the header and the values, which are among the titles too.
    below: Rows = field(default_factory=list)

    @cached_property
    def names(self) -> list[str]:
        """The usual name of each column's field, where it has one."""
        found = aliases(self.cells, self.column)
        return [found.get(at, plain_name(cell)) for at, cell in enumerate(self.cells)]

    def positions(self, cell: str, start: int = 0) -> list[int]:
        """Of the columns with this name, from `start` on. `Change %` is not `Change` if the header has both."""
        name, later = plain_name(cell), range(start, len(self.cells))
        exact = [at for at in later if self.cells[at] == cell]
        return exact or [at for at in later if name and name in (plain_name(self.cells[at]), self.names[at])]

    def column(self, position: int) -> list[str]:
        """The first values of a column."""
        return [row[position] for row in self.sample if position < len(row) and row[position]]

    def is_footer(self, row: Sequence[str]) -> bool:
        """A damaged row is no footer: it has a date, or numbers and no word that says what they are."""
        filled = [cell for cell in row if cell]
        if not filled:
            return True
        if any(map(is_occ_symbol, filled)) or (looks_like_a_date(filled[0]) and not filled[0].isdigit()):
            return False
        dates = [row[at] for at, name in enumerate(self.names) if name in DATE_NAMES and at < len(row)]
        if any(cell[:1].isdigit() and " " not in cell[:4] for cell in dates) or any(map(looks_like_a_date, dates)):
            return False
        if any(_TOTALS.match(cell) for cell in filled):
            return True
        if any(re.search(r"\d", cell) for cell in dates) and any(map(_NUMBER.fullmatch, filled)):
            return False
        is_prose = (
            len(filled) < len(self.cells)
            and (" " in filled[0] or filled[0].endswith(":"))
            and not filled[0][0].isdigit()
        )
        return is_prose or not any(map(_NUMBER.fullmatch, filled))


def find_header(
    tables: Mapping[str, Rows], layouts: Sequence[Layout], named: Collection[str], title_lines: int = TITLE_LINES
) -> Header:
    """`tables` has the file's first lines as each delimiter splits them. The earlier of two layouts wins.

    `named` has the columns that the user says it has.
    """
    headerless = next((layout for layout in layouts if layout.header), None)
    if headerless:
        candidates = [each for delimiter, rows in tables.items() for each in _named_by(headerless, delimiter, rows)]
    else:
        candidates = [
            each
            for delimiter, rows in tables.items()
            for each in _candidates(delimiter, rows, layouts, named, title_lines)
        ] or [each for delimiter, rows in tables.items() for each in _bars(delimiter, rows)]
        candidates = candidates or [
            each for delimiter, rows in tables.items() for each in _above_dates(delimiter, rows)
        ]
    if not candidates:
        raise _no_table(tables)
    return _with_symbols(_with_prefixes(max(candidates, key=lambda each: (_has_all(each, named), _merit(each)))))


def _candidates(
    delimiter: str, rows: Rows, layouts: Sequence[Layout], named: Collection[str], title_lines: int
) -> Iterator[Header]:
    for number, cells in enumerate(rows[: title_lines + 1]):
        if len(cells) < 2 or any(map(looks_like_a_date, cells[:50])):
            continue
        header = (
            _stacked(delimiter, rows, number)
            or _keyed(delimiter, rows, number)
            or Header(cells, delimiter, number + 1, rows[:number], rows[number + 1 :])
        )
        header = _with_a_date_column(header)
        written = list(map(plain_name, header.cells))
        layout = next((layout for layout in layouts if layout.fits(written)), None)
        is_declared = layout is not None and bool(layout.recognise or layout.columns or layout.symbols)
        if is_declared or _has_all(header, named) or len(KNOWN.intersection(header.names)) >= 2 or _has_dates(header):
            yield _without_units(replace(header, layout=layout, titles=[row for row in header.titles if any(row)]))


def _has_all(header: Header, named: Collection[str]) -> bool:
    return bool(named) and all(header.positions(each.partition(" after ")[0]) for each in named)


def _named_by(layout: Layout, delimiter: str, rows: Rows) -> Iterator[Header]:
    if len(rows[0]) == len(layout.header):
        yield Header(layout.header, delimiter, 0, [], rows, layout)


def _bars(delimiter: str, rows: Rows) -> Iterator[Header]:
    """With no header, the values must show the usual order: time, open, high, low, close and perhaps volume."""
    filled = [row for row in rows if any(row)]
    try:
        prices = [list(map(float, row[1:5])) for row in filled]
    except ValueError:
        return
    if {len(row) for row in filled} in ({5}, {6}) and all(looks_like_a_date(row[0]) for row in filled):
        is_ordered = all(max(each) == each[1] and min(each) == each[2] for each in prices)
        if is_ordered and any(each[1] > each[2] for each in prices):
            layout = Layout(name="bars", title="bars with no header: time, open, high, low, close")
            yield Header(
                ["Date", "Open", "High", "Low", "Close", "Volume"][: len(filled[0])], delimiter, 0, [], rows, layout
            )


def _above_dates(delimiter: str, rows: Rows) -> Iterator[Header]:
    """Unknown names alone. The plan then says which field is missing, and how to name its column."""
    for number, (cells, following) in enumerate(pairwise(rows[:TITLE_LINES])):
        if any(map(is_moment, cells[:50])):
            return
        if len(cells) == len(following) and sum(map(bool, cells)) > 1 and any(map(is_moment, following[:50])):
            yield Header(cells, delimiter, number + 1, [row for row in rows[:number] if any(row)], rows[number + 1 :])


def _stacked(delimiter: str, rows: Rows, number: int) -> Header | None:
    """pandas writes a row of fields and a row of tickers, in either order, and then the name of the dates."""
    levels = {plain_name(row[0]): row for row in rows[number : number + 2] if row}
    if len(rows) < number + 3:
        return None
    if levels.keys() == {""} and rows[number + 2][:1] == ["Date"] and not any(rows[number + 2][1:]):
        by_fields = sorted(rows[number : number + 2], key=lambda row: "close" not in map(plain_name, row))
        levels = dict(zip(("price", "ticker"), by_fields, strict=True))
    if levels.keys() != {"price", "ticker"}:
        return None
    cells, symbols = ["Date", *levels["price"][1:]], dict(enumerate(levels["ticker"][1:], 1))
    last = number + 2 + (not any(rows[number + 2][1:]))
    return Header(cells, delimiter, last, rows[:number], rows[last:], symbols=symbols)


def _keyed(delimiter: str, rows: Rows, number: int) -> Header | None:
    """Statistical offices head each column with its series' key, and list its attributes before the first date."""
    cells = rows[number]
    if cells[0] or not _SERIES_KEY.fullmatch(cells[1]):
        return None
    first = next((at for at in range(number + 1, len(rows)) if rows[at] and rows[at][0][:1].isdigit()), None)
    if first is None:
        return None
    return Header(cells, delimiter, first, rows[:number] + rows[number + 1 : first], rows[first:])


def _with_a_date_column(header: Header) -> Header:
    """pandas leaves an index without a name, and Bloomberg a later security's own dates."""
    cells = list(header.cells)
    for at, name in enumerate(header.names):
        if name in ("", "unnamed0") and bool(at) == bool(DATE_NAMES.intersection(header.names)):
            first = next(iter(header.column(at)), "")
            cells[at] = "Date" if looks_like_a_date(first) and not first.isdigit() else cells[at]
    return replace(header, cells=cells)


def _with_prefixes(header: Header) -> Header:
    """As in `VIX Open, VIX Close`."""
    found = {at: each for at, cell in enumerate(header.cells) if (each := _PREFIXED.fullmatch(cell))}
    if len(found) < 2 or header.symbols or header.layout or {*SYNONYMS["close"], "strike"} & set(header.names):
        return header
    cells = [found[at][2] if at in found else cell for at, cell in enumerate(header.cells)]
    return replace(header, cells=cells, symbols={at: each[1] for at, each in found.items()})


def _has_dates(header: Header) -> bool:
    columns = (header.column(at) for at, name in enumerate(header.names) if name in DATE_NAMES)
    return any(looks_like_a_date(cell) or is_moment(cell) for column in columns for cell in column[:2])


def _without_units(header: Header) -> Header:
    """A row of units, descriptions or tickers under the header has no number and no date."""

    def is_text(row: Sequence[str]) -> bool:
        return any(row) and not any(
            _NUMBER.fullmatch(cell) or looks_like_a_date(cell) or is_occ_symbol(cell) for cell in row
        )

    # Under the names of fields, a second such row is more likely a damaged one.
    most = 1 if len(KNOWN.intersection(header.names)) > 1 else _MOST_UNIT_ROWS
    below = list(takewhile(is_text, header.sample[:most])) if header.delimiter else []
    return replace(
        header,
        last_line=header.last_line + len(below),
        titles=[*header.titles, *below],
        sample=header.sample[len(below) :],
        below=below,
    )


def _merit(header: Header) -> tuple[bool, bool, int, bool, int, int]:
    """A title above the header also stands over dates, so a date column found by its values counts for less."""
    written = {plain_name(cell) for cell in header.cells}
    has_key = bool(_KEYS.intersection(header.names)) or header.layout is not None
    known = len(KNOWN.intersection(header.names))
    is_named = bool(_KEYS & written) or header.layout is not None
    names = len(written - {""})
    return (
        bool(header.symbols),
        has_key,
        known,
        is_named,
        0 if is_named else names,
        len(header.below) - header.last_line,
    )


def _with_symbols(header: Header) -> Header:
    """Bloomberg names each security above the first of its columns."""
    named = ({at: cell for at, cell in enumerate(row) if _SECURITY.fullmatch(cell)} for row in reversed(header.titles))
    securities = next(filter(None, named), {})
    if (
        header.symbols
        or not securities
        or not any(name.startswith("px") or name == "lastprice" for name in header.names)
    ):
        return header
    symbols = {
        at: securities[max((each for each in securities if each <= at), default=min(securities))]
        for at in range(len(header.cells))
    }
    return replace(header, symbols=symbols)


def outline(table: RawTable) -> str:
    required = [column.name for column in table.native if column.name not in table.optional]
    return ",".join(required) + (f"[,{','.join(table.optional)}]" if table.optional else "")


def listed(cells: Sequence[str]) -> str:
    shown = [repr(cell[:60]) for cell in cells if cell]
    return ", ".join(shown[:_COLUMNS_SHOWN]) + f" and {len(shown) - _COLUMNS_SHOWN} more" * (
        len(shown) > _COLUMNS_SHOWN
    )


def _no_table(tables: Mapping[str, Rows]) -> NoTable:
    layouts = "".join(f"\n  {table.name}: {outline(table)}" for table in RAW_TABLES.values())
    widest = max((row for rows in tables.values() for row in rows[:TITLE_LINES]), key=len, default=[])
    return NoTable(
        "no header of a known layout was found. "
        + f"Its widest line has {listed(widest)}. " * any(widest)
        + "Name its columns with --column FIELD=NAME, describe it in a mapping file, or use a native layout:"
        + layouts
    )
