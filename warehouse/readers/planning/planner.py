"""Telling which kind of data a file holds."""

from collections.abc import Callable

from warehouse.readers.planning.chains import contract_column, plan_chain
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields, Part, Plan
from warehouse.readers.planning.series import plan_series
from warehouse.tables.raw import (
    CORPORATE_ACTIONS,
    SERIES,
)


def make_plan(columns: Columns, day_of_file: Callable[[Fields], str | None]) -> Plan:
    """`day_of_file` finds a date elsewhere than in the rows."""
    contract = contract_column(columns)
    # An option's close must never pass for its underlying's.
    is_options = contract is not None or columns.first("strike") is not None or "expiry" in columns.header.names
    if (columns.layout.table or "option" * is_options).startswith("option"):
        plan_chain(columns, contract, day_of_file)
    elif columns.first("kind") is not None or columns.layout.table == "corporate_actions":
        columns.add(CORPORATE_ACTIONS, columns.found("date", "symbol", "kind", "value"))
    else:
        plan_series(columns)
    columns.plan.is_native = columns.header.layout is None and all(
        _is_native(columns, part) for part in columns.plan.parts
    )
    return columns.plan


def _is_native(columns: Columns, part: Part) -> bool:
    # A series with no symbol column has the positions of many a vendor's.
    return columns.has_native_names(part.table, part.fields) and (
        part.table is not SERIES or isinstance(part.fields["symbol"], int)
    )
