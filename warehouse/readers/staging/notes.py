"""What a user is told about a table's header and options, beside what was done to its rows."""

from collections.abc import Mapping
from typing import Any

from methodologies.formatting import plain
from warehouse.readers.layouts.vocabulary import is_adjusted, plain_name
from warehouse.readers.planning.columns import Columns
from warehouse.tables.raw import SERIES

_COLUMNS_SHOWN = 8


def header_notes(columns: Columns, *, is_vendor_sure: bool) -> list[str]:
    header, layout, plan = columns.header, columns.layout, columns.plan
    used = {at: name for part in plan.parts for name, at in part.fields.items() if isinstance(at, int)}
    is_wide = len({part.fields.get("symbol") for part in plan.parts}) > 1
    renamed = [
        f"{name} from {header.cells[at]!r}"
        for at, name in used.items()
        if plain_name(header.cells[at]) != name and not is_wide
    ]
    ignored = [repr(cell) for at, cell in enumerate(header.cells) if cell and at not in used]
    more = f" and {len(ignored) - _COLUMNS_SHOWN} more" * (len(ignored) > _COLUMNS_SHOWN)
    is_yahoo, has_prices = layout.adjusted_for_splits, plan.parts[0].table is SERIES
    has_splits = any(part.fields.get("kind") == "split" for part in plan.parts)
    says_nothing = (
        (header.layout is None or is_yahoo)
        and has_prices
        and "volume" in header.names
        and not (plan.is_native or any(map(is_adjusted, header.names)))
    )
    scaled = ", ".join(
        f"{name} by {plain(factor)}"
        for name, factor in layout.scale.items()
        if name != "strike" or name in plan.parts[0].table.names
    )
    whose = "Yahoo's prices are" if is_vendor_sure else "its prices may be"
    notes = {
        f"lines above the header passed over: {len(header.titles)}": header.titles,
        f"lines below the rows passed over: {columns.cells.footer_lines}": columns.cells.footer_lines,
        f"read {', '.join(renamed)}": renamed,
        f"columns not stored: {', '.join(ignored[:_COLUMNS_SHOWN])}{more}": ignored,
        str(layout.note): layout.note and is_vendor_sure,
        f"multiplied {scaled}": scaled,
        f"{whose} adjusted for splits, and can be restored only from a file with both": is_yahoo
        and has_prices != has_splits,
        "it does not say whether its prices are adjusted, as Stooq's and by default yfinance's are": says_nothing,
    }
    return [note for note, is_due in notes.items() if is_due]


def unused_options(columns: Columns, stated: Mapping[str, Any]) -> list[str]:
    """Of the only table of a call, one that agrees with the file has been used to check it."""
    plan, table = columns.plan, columns.plan.parts[0].table
    unused = [name for name in columns.given if name not in plan.supplied]
    read = {columns.header.cells[at] for part in plan.parts for at in part.fields.values() if isinstance(at, int)}
    unread = [
        f"--column {name}"
        for name, cell in stated.get("columns", {}).items()
        if cell
        and name != "last_trade"
        and not read & {columns.header.cells[at] for at in columns.header.positions(cell.partition(" after ")[0])}
    ]
    idle = [f"--{name}" for name in unused if name not in table.names] + unread
    idle += ["--scale strike"] * ("strike" in stated.get("scale", {}) and "strike" not in table.names)
    said = [name for name in unused if name in table.names and not columns.is_only_table]
    return [f"{option} not used: it has no place in this file of {table.name}" for option in idle] + [
        f"--{name} not used: the file says that itself" for name in said
    ]
