"""An option about the one table of a call must hold, even where the file has a column for the same."""

from collections.abc import Mapping, Sequence

from warehouse.readers.planning.plans import Plan
from warehouse.readers.refusal import Refusal
from warehouse.storage.database import Connection, literal, query
from warehouse.tables.model import quoted
from warehouse.tables.raw import RawTable

_SHOWN = 8


def selected(
    scratch: Connection, table: RawTable, rows: str, plan: Plan, given: Mapping[str, str]
) -> tuple[str, dict[str, str]]:
    """`rows`, with a lone series renamed if need be; and by reason, the conditions of the rows to leave out."""
    skips = {}
    for name, wanted in given.items():
        text = f"CAST({quoted([name])} AS VARCHAR)"
        if name not in table.names or name in plan.spent:
            continue
        sql = f"SELECT DISTINCT {text} AS value FROM {rows} WHERE {text} IS NOT NULL AND NOT is_header ORDER BY 1"
        values = [row["value"] for row in query(scratch, sql)]
        if values in ([], [wanted]):
            continue
        plan.supplied[name] = wanted
        # The root is often given as the underlying's symbol, which begins the others: SPXW beside SPX.
        kin = [each for each in values if name == "root" and each.startswith(wanted)]
        if kin and kin != [wanted]:
            plan.notes.append(f"the file names its own roots, so --root {wanted} keeps {_listed(kin)} as written")
            skips[f"of another root than --root {wanted}"] = f"NOT prefix(root, {literal(wanted)})"
        elif wanted in values:
            skips[f"of another {name} than --{name} {wanted}"] = f"{text} <> {literal(wanted)}"
        elif name == "symbol" and len(values) == 1:
            plan.notes.append(f"its series {values[0][:64]!r} is stored as {wanted}, by --symbol")
            rows = f"(SELECT * REPLACE (if(symbol IS NULL, NULL, {literal(wanted)}) AS symbol) FROM {rows})"
        else:
            fields = " If its columns are the fields of one series, name the price with --column close=NAME."
            raise Refusal(
                f"--{name} says {wanted}, but for its {name} the file has {_listed(values)}. "
                f"Give one of those, or leave the option out.{fields * (name == 'symbol' and len(plan.parts) > 1)}"
            )
    return rows, skips


def _listed(values: Sequence[str]) -> str:
    return ", ".join(repr(each[:64]) for each in values[:_SHOWN]) + " and more" * (len(values) > _SHOWN)
