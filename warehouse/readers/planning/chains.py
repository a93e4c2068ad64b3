"""The plan of a file of options."""

from collections.abc import Callable

from warehouse.readers.layouts.vocabulary import SYNONYMS
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields
from warehouse.readers.planning.timestamps import when_of
from warehouse.readers.values.occ import is_occ_symbol
from warehouse.tables.raw import (
    OPTION_QUOTES,
    OPTION_TICKS,
)


def plan_chain(columns: Columns, contract: int | None, day_of_file: Callable[[Fields], str | None]) -> None:
    when = when_of(columns, OPTION_QUOTES, OPTION_TICKS)
    table = OPTION_TICKS if "time" in when or columns.layout.table == OPTION_TICKS.name else OPTION_QUOTES
    fields = when | columns.found("root", "expiry", "strike", "right", "bid", "ask", "settle", "vwap", "last_trade")
    fields = {
        name: at for name, at in fields.items() if at != contract and name in (*table.names, "clock", "last_trade")
    }
    if contract is not None:
        fields["contract"] = contract
    elif "root" not in fields:
        columns.plan.has_snapshots = not columns.has_native_names(table, fields)
        if "root" not in columns.given and (underlying := columns.first("underlying")) is not None:
            fields["root"] = underlying
            columns.plan.notes.append("the file names no option root, so the underlying's symbol stands for it")
    if table is OPTION_QUOTES and "date" not in (*fields, *columns.given) and {"bid", "ask"} <= fields.keys():
        fields |= {"date": day} if (day := day_of_file(fields)) else {}
    fields.pop("last_trade", None)
    if not columns.layout.puts:
        columns.add(table, fields)
        return
    columns.add(table, fields | {"right": "C"})
    columns.add(
        table,
        fields | {name: columns.declared(name, text) for name, text in columns.layout.puts.items()} | {"right": "P"},
    )


def contract_column(columns: Columns) -> int | None:
    if declared := columns.layout.columns.get("contract"):
        return columns.declared("contract", declared)
    positions = (at for name in SYNONYMS["contract"] for at, each in enumerate(columns.header.names) if each == name)
    return next((at for at in positions if any(map(is_occ_symbol, columns.header.column(at)[:10]))), None)
