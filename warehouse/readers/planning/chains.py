"""The plan of a file of options."""

import re

from warehouse.readers.layouts.vocabulary import SYNONYMS
from warehouse.readers.planning import chain_dates, rights
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields
from warehouse.readers.planning.timestamps import when_of
from warehouse.readers.refusal import Refusal
from warehouse.readers.values import dates, occ
from warehouse.tables.raw import OPTION_QUOTES, OPTION_TICKS, RawTable

_OF_THE_WHOLE_DAY = ["open", "high", "low", "close", "last", "volume", "tradevolume"]
_TICKER = r"\W?[A-Za-z]{1,6}"


def plan_chain(columns: Columns) -> None:
    sides = rights.sides(columns)
    for side, right in sides:
        table, fields = _fields(side)
        if len(sides) > 1 and not _tells_its_own(fields, side, sides):
            fields["right"] = rights.right_of_side(side, fields, right)
        if columns.layout.puts:
            puts: Fields = {name: columns.declared(name, text) for name, text in columns.layout.puts.items()}
            side.add(table, fields | {"right": "C"})
            side.add(table, fields | puts | {"right": "P"})
            continue
        if not {"right", "contract"} & fields.keys():
            fields |= rights.right_of_file(side)
        rights.check_right(side, fields)
        side.add(table, fields)
    if len(sides) > 1:
        _check_sides(*(part.fields for part in columns.plan.parts))


def _check_sides(one: Fields, other: Fields) -> None:
    if all(one.get(name) == other.get(name) for name in ("right", "contract")):
        raise Refusal("it has two sets of prices in a row, which are not a call's and a put's. Remove one.")
    if shared := [
        name
        for name in ("bid", "ask", "mid", "settle", "vwap", "contract")
        if name in one and one[name] == other.get(name)
    ]:
        raise Refusal(
            f"only one of its sides has a {shared[0]}, and nothing tells which. Leave it out with "
            f"--column {shared[0]}=, or describe the sides under `columns` and `puts` in a mapping file."
        )


def contract_of(columns: Columns) -> int | str | None:
    """The column of the contracts' names, or the one name that the file has for its own."""
    if "contract" in columns.layout.columns:
        return columns.first("contract")
    header = columns.header
    candidates = [at for name in SYNONYMS["contract"] for at in columns.every([name])]
    for at in candidates:
        if any(map(occ.names_a_contract, header.column(at)[:10])):
            return at
    if columns.every(SYNONYMS["strike"]):
        # A file that spans 2010 begins with names of the older kind.
        older = (at for at in candidates if _has_whole_names(columns, at))
        return next((at for at in older if columns.cells.has_match(at, occ.PATTERN)), None)
    name = re.sub(r"^O[_:]|(\.[A-Z]\w*)+$", "", columns.path.name.upper())
    return name if occ.is_occ_symbol(name) else None


def _fields(columns: Columns) -> tuple[RawTable, Fields]:
    contract, last_trade = contract_of(columns), chain_dates.last_trade_column(columns)
    when = when_of(
        columns.without({*columns.hidden, *([] if last_trade is None else [last_trade])}), OPTION_QUOTES, OPTION_TICKS
    )
    table = OPTION_TICKS if "time" in when or columns.layout.table == OPTION_TICKS.name else OPTION_QUOTES
    fields = when | columns.found("root", "expiry", "strike", "right", "bid", "ask", "settle", "vwap")
    fields = {name: at for name, at in fields.items() if at != contract and name in (*table.names, "clock")}
    root = fields.get("root")
    if isinstance(root, int) and columns.header.names[root] == "optionroot" and _has_whole_names(columns, root):
        del fields["root"]
    if contract is not None:
        fields["contract"] = contract
    if contract is not None or "root" in fields:
        fields |= _underlying_of_old_roots(columns, table, fields)
    else:
        columns.plan.has_snapshots = not columns.has_native_names(table, fields)
        if (underlying := _underlying_as_root(columns)) is not None:
            fields["root"] = underlying
            columns.plan.notes.append("the file names no option root, so the underlying's symbol stands for it")
    if not {"expiry", "contract"} & fields.keys():
        fields |= chain_dates.expiry_of_file(columns)
    if table is OPTION_QUOTES:
        fields |= _rare_prices(columns, fields)
        if "date" not in fields and ({"bid", "ask"} <= fields.keys() or "mid" in fields):
            fields |= chain_dates.day_of_file(columns, fields, last_trade)
        if last_trade is not None and "date" in fields:
            chain_dates.check_last_trades(columns, fields, last_trade)
    return table, fields


def _tells_its_own(fields: Fields, side: Columns, sides: list[tuple[Columns, str | None]]) -> bool:
    """Whether a side has a column of rights or contracts that the other lacks."""
    others = {at for each, _ in sides if each is not side for at in each.hidden}
    return fields.get("right") in others or fields.get("contract") in others


def _rare_prices(columns: Columns, fields: Fields) -> Fields:
    """A mid counts only in place of a bid and an ask, and a `vwap` only in our own layout."""
    found: Fields = {}
    is_native = columns.header.layout is None and columns.has_native_names(OPTION_QUOTES, fields)
    if "vwap" not in (*fields, *columns.layout.columns) and (vwap := columns.named(["vwap"], "vwap")) is not None:
        if is_native and not columns.every(_OF_THE_WHOLE_DAY):
            found["vwap"] = vwap
        else:
            columns.plan.notes.append(
                f"its VWAP is taken for the whole day's; if it is the closing one, give {columns.option('vwap', vwap)}"
            )
    is_exported = is_native and "settle" in fields and "vwap" in found
    if is_exported or "mid" in columns.layout.columns or not {"bid", "ask"} & fields.keys():
        found |= columns.found("mid")
    if "mid" in found and "bid" not in fields:
        columns.plan.notes.append("it has mids alone, so a rule that needs a true bid will stop at them")
    return found


def _underlying(columns: Columns) -> int | None:
    if "underlying" in columns.layout.columns:
        return columns.first("underlying")
    found = (columns.named([name], "root") for name in SYNONYMS["underlying"])
    return next((at for at in found if at is not None and not _has_whole_names(columns, at)), None)


def _underlying_as_root(columns: Columns) -> int | None:
    """One root that is given cannot stand for several underlyings."""
    at = _underlying(columns)
    if at is None or "root" not in columns.given:
        return at
    names = {each.upper() for each in columns.cells.distinct(at, 100) if each != columns.header.cells[at]}
    return at if len(names) > 1 and all(re.match(rf"{_TICKER}(\W[A-Z]+|\d)?$", each) for each in names) else None


def _has_whole_names(columns: Columns, at: int) -> bool:
    """Whether a column names each contract, as `NIFTY24JAN21000CE` and the old `SPQ.AB` do, and so is no root."""
    strikes = columns.every(SYNONYMS["strike"])[:1]
    rows = {(row[at], row[each]) for each in strikes for row in columns.header.sample if len(row) > max(at, each)}
    rows = {(name, re.sub(r"\.0*$", "", strike)) for name, strike in rows if name}
    if not rows or all(re.fullmatch(_TICKER, name) for name, _ in rows):
        return False
    # A root has many strikes.
    if 2 * len({name for name, _ in rows}) <= len(rows):
        return False
    return all(
        occ.is_old_symbol(name)
        or (len(name) > 6 and re.search(r"\d", name) and (strike in name or name[-2:] in ("-C", "-P") or len(rows) > 2))
        or occ.names_a_contract(name)
        for name, strike in rows
    )


def _underlying_of_old_roots(columns: Columns, table: RawTable, fields: Fields) -> Fields:
    """What the roots from before mid-2010 are to be joined under."""
    given, is_native = columns.given.get("root"), columns.has_native_names(table, fields)
    underlying = None if is_native else _underlying(columns)
    if underlying in fields.values():
        underlying = None
    if (given is None and underlying is None) or not _may_be_old(columns, fields):
        return {}
    if given and (underlying is None or (columns.is_only_table and len(columns.cells.distinct(underlying, 2)) < 2)):
        return {"underlying": given}
    return {} if underlying is None else {"underlying": underlying}


def _may_be_old(columns: Columns, fields: Fields) -> bool:
    """By its days, or by the first of its ticks or expiries."""
    if isinstance(day := fields.get("date"), int):
        texts = columns.cells.distinct(day)
    else:
        at = fields.get("time", fields.get("expiry"))
        texts = [*(columns.header.column(at) if isinstance(at, int) else ()), columns.given.get("date", "")]
    days = (dates.readings(dates.stamp(text).day) for text in texts)
    return any(day < occ.OLD_ROOTS_END for each in days for day in each.values())
