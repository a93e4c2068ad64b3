"""The plan of a file of series: closes, bars or ticks, with any dividends and splits beside them."""

import re
from collections.abc import Sequence

from methodologies.calculation.names import checked_symbol
from warehouse.readers.layouts.vocabulary import KNOWN, SYNONYMS, Field, is_adjusted, plain_name
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields
from warehouse.readers.planning.timestamps import stamped, when_of
from warehouse.readers.refusal import Refusal
from warehouse.tables.raw import (
    CORPORATE_ACTIONS,
    SERIES,
    SERIES_TICKS,
)

_BAR: tuple[Field, ...] = ("close", "open", "high", "low")


_ACTIONS: tuple[Field, ...] = ("dividend", "split")


def plan_series(columns: Columns) -> None:
    header = columns.header
    if header.symbols:
        _named_groups(columns)
    elif columns.layout.symbols and columns.first("close") is None and columns.first("symbol") is None:
        _wide(columns)
    elif any(columns.first(name) is not None for name in (*_BAR, *_ACTIONS, "symbol", "value")):
        _group(columns, when_of(columns, SERIES, SERIES_TICKS) | columns.found("symbol"), range(len(header.cells)))
    else:
        _wide(columns)


def _named_groups(columns: Columns) -> None:
    """Each series has some columns, and its own dates or those to its left."""
    header = columns.header
    dates = [at for at, name in enumerate(header.names) if name in SYNONYMS["date"] + SYNONYMS["time"]]
    for symbol in dict.fromkeys(header.symbols.values()):
        own = [at for at, each in header.symbols.items() if each == symbol and at not in dates]
        if own and dates:
            nearest = max((at for at in dates if at < own[0]), default=dates[0])
            is_usable = _is_symbol(symbol) or len(set(header.symbols.values())) > 1
            _group(
                columns,
                stamped(columns, nearest, SERIES, SERIES_TICKS) | ({"symbol": symbol} if is_usable else {}),
                own,
            )
    if not columns.plan.parts:
        columns.add(SERIES, {})


def _group(columns: Columns, key: Fields, positions: Sequence[int]) -> None:
    bar, actions = columns.found(*_BAR, within=positions), columns.found(*_ACTIONS, within=positions)
    if "time" in key or columns.layout.table == SERIES_TICKS.name:
        is_bars = "open" in bar and "close" in bar
        side = "open" if columns.layout.bars_stamped_at == "start" else "close"
        columns.plan.has_snapshots = is_bars
        if is_bars:
            columns.plan.notes.append(
                f"bars are taken as stamped at their {columns.layout.bars_stamped_at}, so each {side} is a tick"
            )
        value = bar.get(side) if is_bars else columns.first("value", positions)
        value = bar.get("close") if value is None else value
        columns.add(SERIES_TICKS, key | ({} if value is None else {"value": value}))
        return
    ex_dates = [at for at in positions if columns.header.names[at] in ("exdate", "exdividenddate")]
    if (
        bar
        and key.keys() == {"date"}
        and plain_name(columns.given.get("symbol", "-")) in set(columns.header.names) - KNOWN - {""}
    ):
        raise Refusal("the symbol given is also a column, beside one that reads as a price. Load that column alone.")
    if bar or not actions:
        columns.add(SERIES, key | bar)
    for kind, at in () if columns.layout.adjusted else actions.items():
        when: Fields = {"date": ex_dates[0]} if ex_dates and "date" not in columns.layout.columns else {}
        columns.add(CORPORATE_ACTIONS, key | when | {"kind": kind, "value": at}, is_sparse=True)


def _wide(columns: Columns) -> None:
    """A column for each series, named by its header."""
    header, when = columns.header, when_of(columns, SERIES, SERIES_TICKS)
    table, value = (SERIES_TICKS, "value") if "time" in when else (SERIES, "close")
    renamed = {plain_name(name): symbol for name, symbol in columns.layout.symbols.items()}
    positions = [
        at
        for at, name in enumerate(header.names)
        if at not in when.values()
        and (
            name in renamed
            if renamed
            else name and name not in KNOWN and not is_adjusted(name) and not _is_prose(header.column(at))
        )
    ]
    for at in positions:
        cell = header.cells[at]
        # A word in small letters more likely describes the values than names them.
        names_it = _is_symbol(cell) and not (len(positions) == 1 and "symbol" in columns.given and cell != cell.upper())
        if renamed or names_it:
            columns.add(
                table,
                when
                | {
                    "symbol": renamed.get(header.names[at]) or columns.layout.symbol_prefix + checked_symbol(cell),
                    value: at,
                },
            )
        elif len(positions) == 1:
            columns.add(table, when | {value: at})
    if not columns.plan.parts and positions:
        listed = ", ".join(repr(header.cells[at]) for at in positions[:5])
        raise Refusal(
            f"its columns {listed} name no symbol. Say which series each is, under `symbols` in a mapping file."
        )
    if not columns.plan.parts:
        columns.add(table, when)


def _is_symbol(text: str) -> bool:
    try:
        return bool(re.search("[A-Z]", checked_symbol(text)))
    except ValueError:
        return False


def _is_prose(cells: Sequence[str]) -> bool:
    """A column of remarks beside the series."""
    return bool(cells) and all(
        re.search(r"[^\W\d]{4}", cell) and cell.upper() not in ("NULL", "NONE") for cell in cells
    )
