"""Recognising a native layout from a header."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from warehouse.readers.files import Refusal
from warehouse.tables.raw import RAW_TABLES, RawTable

# The columns that the command line can supply, as --symbol, --date and --root.
SUPPLIABLE = ("symbol", "date", "root")


@dataclass(frozen=True)
class Layout:
    table: RawTable
    # Where each of the table's columns stands in the file.
    positions: Mapping[str, int]
    supplied: Mapping[str, str]
    ignored: Sequence[str]


def column_names(header: Sequence[str]) -> list[str]:
    return [cell.strip().lower() for cell in header]


def known_columns(header: Sequence[str]) -> int:
    """How many of the header's cells the best-fitting layout knows."""
    names = set(column_names(header))
    return max(len(names & _native_names(table)) for table in RAW_TABLES.values())


def recognise(header: Sequence[str], options: Mapping[str, str]) -> Layout:
    names = column_names(header)
    if known_columns(header) < 2:
        raise unrecognised()
    # An option's close must never pass for its underlying's.
    is_options = {"expiry", "strike"} & set(names)
    table = max(
        (each for each in RAW_TABLES.values() if "strike" in each.names or not is_options),
        key=lambda each: (len(_native_names(each) & set(names)), -len(_missing(each, [*names, *options]))),
    )
    native = _native_names(table)
    if repeated := next((name for name in names if name in native and names.count(name) > 1), None):
        raise Refusal(f"column {repeated} stands twice in the header. Remove one.")

    supplied = {name: value for name, value in options.items() if name in native and name not in names}
    ignored = [name for name in names if name and name not in native]
    if missing := _missing(table, [*names, *supplied]):
        advice = " ".join(_advice(name, ignored) for name in missing)
        raise Refusal(f"it looks like {table.name} ({_outline(table)}), but lacks {', '.join(missing)}. {advice}")
    return Layout(table, {name: names.index(name) for name in names if name in native}, supplied, ignored)


def unrecognised() -> Refusal:
    layouts = "".join(f"\n  {table.name}: {_outline(table)}" for table in RAW_TABLES.values())
    return Refusal(f"no header of a known layout was found. The layouts are:{layouts}")


def _native_names(table: RawTable) -> set[str]:
    return {column.name for column in table.native}


def _missing(table: RawTable, names: Sequence[str]) -> list[str]:
    return [column.name for column in table.native if column.name not in (*names, *table.optional)]


def _outline(table: RawTable) -> str:
    optional = f"[,{','.join(table.optional)}]" if table.optional else ""
    return ",".join(_missing(table, [])) + optional


def _advice(missing: str, ignored: Sequence[str]) -> str:
    if near := get_close_matches(missing, ignored, n=1, cutoff=0.75):
        return f"If {near[0]!r} means {missing}, rename it."
    return f"Add the column {missing}" + (f", or give --{missing}." if missing in SUPPLIABLE else ".")
