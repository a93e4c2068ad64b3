"""The plan of a file with a column for each series, named by its header."""

import re
from collections.abc import Sequence
from itertools import takewhile

from methodologies.calculation.names import checked_symbol
from warehouse.readers.layouts.aliases import DATE_NAMES, is_currency
from warehouse.readers.layouts.headers import listed
from warehouse.readers.layouts.vocabulary import (
    CHANGE_WORDS,
    EX_DATES,
    FRED_NAMES,
    KNOWN,
    SYNONYMS,
    TICKERS_TOO,
    describes_a_field,
    is_adjusted,
    plain_name,
    words,
)
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.timestamps import when_of
from warehouse.readers.refusal import NoTable, Refusal
from warehouse.readers.values.dates import is_moment
from warehouse.tables.raw import SERIES, SERIES_TICKS

# After a description: in brackets, with a digit or a dot that tells it from a word; or set apart
# by footnote marks or a run of spaces.
_CODE = re.compile(r".*\w.*(?: \(((?=[^)]*[.\d])[A-Z][A-Z0-9._-]{3,})\)|(?:\] +|   )([A-Z][A-Z0-9._]{3,}))")
_MARKS = "®™℠*†‡ "
_WORD = r"[^\W\d]{4}"
_CASH_WORDS = {"div", "divs", "dividend", "dividends", "distribution", "distributions", "dps", "payout"}
_SAY_WHICH = "say which series each is, under `symbols` in a mapping file"


def plan_wide(columns: Columns) -> None:
    header, when = columns.header, when_of(columns, SERIES, SERIES_TICKS)
    table, value = (SERIES_TICKS, "value") if "time" in when else (SERIES, "close")
    others = [at for at in range(len(header.cells)) if at not in when.values()]
    if renamed := {plain_name(name): symbol for name, symbol in columns.layout.symbols.items()}:
        positions = [at for at in others if plain_name(header.cells[at]) in renamed]
        symbols = {at: renamed[plain_name(header.cells[at])] for at in positions}
    else:
        positions = _of_levels(columns, others)
        symbols = _symbols(columns, positions)
        positions = positions or columns.every(SYNONYMS["mid"])
        if len(positions) > 1 and when and _may_be_fields(columns, positions, others):
            raise Refusal(
                "its columns may be the fields of one series, and not a series each. If they are fields, name the "
                f"price with --column {value}=NAME and give --symbol; if not, {_SAY_WHICH}."
            )
        if len(positions) == 1:
            _check_is_a_level(columns, positions[0])
    for at, symbol in symbols.items():
        columns.add(
            table, when | {"symbol": symbol, value: at}, remarks=_remarks(header.column(at)) * (len(symbols) > 1)
        )
    if symbols:
        return
    if len(positions) > 1 and when:
        raise Refusal(
            f"its columns {listed([header.cells[at] for at in positions[:5]])} name no symbol. Take one with "
            f"--column {value}=NAME and --symbol, or {_SAY_WHICH}."
        )
    columns.add(table, when | columns.found("symbol") | ({value: positions[0]} if positions else {}))


def is_symbol(text: str) -> bool:
    try:
        return bool(re.search("[A-Z]", checked_symbol(text)))
    except ValueError:
        return False


def _check_is_a_level(columns: Columns, at: int) -> None:
    """An index of dividend points is one, and DIV is a fund."""
    cell = columns.header.cells[at]
    said = set() if cell.isupper() and cell.isalnum() else set(words(cell))
    is_cash = columns.every(EX_DATES) or (said & _CASH_WORDS and not said & {"index", "points", "yield"})
    if is_cash or (said & {"volume", "shares", "turnover"} and describes_a_field(cell)):
        raise Refusal(
            f"{cell!r} may hold no prices or levels. Say which it holds: "
            f"{columns.option('close', at)}, or {columns.option('dividend', at)}."
        )


def _of_levels(columns: Columns, positions: Sequence[int]) -> list[int]:
    header = columns.header
    found = [
        at
        for at in positions
        if (header.names[at] or any(at < len(row) and row[at] for row in header.below))
        and (header.names[at] not in KNOWN or header.cells[at] in TICKERS_TOO)
        and not header.cells[at].endswith("_FLAGS")
        and not (is_adjusted(header.names[at]) or _is_prose(columns, at) or _has_dates(header.column(at)))
    ]
    if found and all(_has_returns(columns, at) for at in found):
        raise NoTable(
            f"{header.cells[found[0]]!r} seems to hold returns or changes, and not levels. "
            f"To store them all the same, give {columns.option('close', found[0])} and --symbol."
        )
    return found


def _symbols(columns: Columns, positions: Sequence[int]) -> dict[int, str]:
    """From the header; or if that does not tell the columns apart, from a row of tickers below it."""
    header = columns.header
    if len(positions) == 1:
        cell = header.cells[positions[0]]
        # A word in small letters more likely describes the values than names them.
        if describes_a_field(cell) or (
            ("symbol" in columns.given or "symbol" in columns.layout.values) and cell != cell.upper()
        ):
            return {}
    own = {at: symbol for at in positions if (symbol := _symbol(columns, header.cells[at], at))}
    for row in reversed(header.below) if len(set(own.values())) < len(positions) else ():
        below = {at: _symbol(columns, row[at], at) for at in positions if at < len(row) and row[at].isupper()}
        if len({each for each in below.values() if each and not _is_a_unit(each)}) == len(positions):
            own = {at: each for at, each in below.items() if each}
            break
    if renamed := [f"{each} as {FRED_NAMES[each]}" for each in own.values() if each in FRED_NAMES]:
        columns.plan.notes.append(f"Treasury yields stored under FRED's names, such as {renamed[0]}")
    return {at: columns.layout.symbol_prefix + FRED_NAMES.get(each, each) for at, each in own.items()}


def _symbol(columns: Columns, cell: str, at: int) -> str | None:
    found = _CODE.fullmatch(cell)
    text = (found[1] or found[2]) if found else cell.rstrip(_MARKS)
    # A service mark that has lost its superscript. TSM is a ticker, so the rest must stand alone above it.
    above = " ".join(row[at] for row in columns.header.titles if at < len(row))
    if text.endswith("SM") and text[:-2] in re.findall(r"\w+", above):
        text = text[:-2]
    return checked_symbol(text) if is_symbol(text) else None


def _may_be_fields(columns: Columns, positions: Sequence[int], others: Sequence[int]) -> bool:
    """Among many tickers, a few such as NET and RET say nothing."""
    header = columns.header
    if 3 * sum(describes_a_field(header.cells[at]) for at in positions) >= len(positions):
        return True
    if all(header.cells[at].isupper() for at in positions):
        return False
    # Words beside a volume, or beside a name or an id that never changes.
    beside = [at for at in others if at not in positions and header.names[at] not in DATE_NAMES]
    return any(describes_a_field(header.cells[at]) or _is_constant(header.column(at)) for at in beside)


def _is_a_unit(text: str) -> bool:
    return (
        is_currency(text) or describes_a_field(text) or text in ("BP", "BPS", "INDEX", "LEVEL", "POINTS", "PTS", "TR")
    )


def _is_constant(cells: Sequence[str]) -> bool:
    return len(cells) > 2 and len(set(cells)) == 1


def _has_returns(columns: Columns, at: int) -> bool:
    """A total return index has the word in its name too, but never falls below 0."""
    values = columns.numbers(at)
    return not CHANGE_WORDS.isdisjoint(words(columns.header.cells[at])) and bool(values) and min(values) < 1


def _has_dates(cells: Sequence[str]) -> bool:
    return bool(cells) and all(is_moment(cell) and not re.fullmatch(r"-?[\d]+(\.\d*)?", cell) for cell in cells[:5])


def _remarks(cells: Sequence[str]) -> list[str]:
    return sorted(
        {cell for cell in takewhile(lambda cell: not re.search(r"\d", cell), cells) if re.search(_WORD, cell)}
    )


def _is_prose(columns: Columns, at: int) -> bool:
    """A column of remarks beside the series, and not above one that starts late."""
    cells = columns.header.column(at)
    if not cells or not all(re.search(_WORD, cell) and cell.upper() not in ("NULL", "NONE") for cell in cells):
        return False
    return not columns.cells.has_match(at, r"-?[0-9][0-9.,]*")
