"""Telling which kind of data a file holds."""

from warehouse.readers.layouts.vocabulary import SYNONYMS
from warehouse.readers.planning.chains import contract_of, plan_chain
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Part, Plan
from warehouse.readers.planning.series import plan_series
from warehouse.tables.raw import CORPORATE_ACTIONS, SERIES


def make_plan(columns: Columns) -> Plan:
    if (columns.layout.table or "option" * _has_options(columns)).startswith("option"):
        plan_chain(columns)
    elif columns.first("kind") is not None or columns.layout.table == "corporate_actions":
        columns.add(CORPORATE_ACTIONS, columns.found("date", "symbol", "kind", "value"))
    else:
        plan_series(columns)
    plan = columns.plan
    plan.is_native = columns.header.layout is None and all(_is_native(columns, part) for part in plan.parts)
    return plan


def _has_options(columns: Columns) -> bool:
    """An option's close must never pass for its underlying's."""
    declared = columns.layout.columns
    has_strike = bool(declared["strike"] if "strike" in declared else columns.every(SYNONYMS["strike"]))
    has_expiry = bool(declared["expiry"] if "expiry" in declared else columns.every(["expiry"]))
    if has_strike or has_expiry:
        return True
    contract = contract_of(columns)
    # The trades of one option, under its name and a --symbol of the user's choice, are a series.
    return isinstance(contract, int) or (contract is not None and "symbol" not in columns.given)


def _is_native(columns: Columns, part: Part) -> bool:
    # A series with no symbol column has the columns of many a vendor's.
    return columns.has_native_names(part.table, part.fields) and (
        part.table is not SERIES or isinstance(part.fields["symbol"], int)
    )
