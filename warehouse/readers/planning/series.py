"""The plan of a file of series: closes, bars or ticks, with any dividends and splits beside them."""

import re
from statistics import median

from warehouse.readers.layouts.aliases import DATE_NAMES
from warehouse.readers.layouts.vocabulary import (
    AMOUNTS,
    EX_DATES,
    IDS,
    KNOWN,
    PAYMENT_DATES,
    SETTLEMENTS,
    Field,
    plain_name,
)
from warehouse.readers.planning import bars
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields
from warehouse.readers.planning.timestamps import stamped, when_of
from warehouse.readers.planning.wide import is_symbol, plan_wide
from warehouse.readers.refusal import NoTable, Refusal
from warehouse.readers.values.numbers import rough
from warehouse.tables.raw import CORPORATE_ACTIONS, SERIES, SERIES_TICKS

_BAR: tuple[Field, ...] = ("close", "open", "high", "low")
_ACTIONS: tuple[Field, ...] = ("dividend", "split")
_SPECIAL, _NO_CASH = r"(?i).*(special|extra).*|sc", r"(?i).*(stock|split|spin|right|scrip).*"


def plan_series(columns: Columns) -> None:
    header = columns.header
    if {"weight", "marketvalue"} <= set(header.names) and not {"date", "asofdate", "asof"} & set(header.names):
        raise NoTable("it lists a fund's holdings on one day, and no series.")
    if header.symbols:
        _named_groups(columns)
    elif columns.layout.symbols and columns.first("close") is None and columns.first("symbol") is None:
        plan_wide(columns)
    elif (
        _prices(columns) or _actions(columns) or columns.found("symbol", "value").keys() - columns.layout.values.keys()
    ):
        _group(columns, when_of(columns, SERIES, SERIES_TICKS) | columns.found("symbol"))
    else:
        plan_wide(columns)


def _named_groups(columns: Columns) -> None:
    """Each series has some columns, and its own dates or those to its left."""
    header = columns.header
    dates = [at for at, name in enumerate(header.names) if name in DATE_NAMES]
    for symbol in dict.fromkeys(header.symbols.values()):
        own = [at for at, each in header.symbols.items() if each == symbol and at not in dates]
        if own and dates:
            group = columns.without(set(range(len(header.cells))) - set(own))
            nearest = max((at for at in dates if at < own[0]), default=dates[0])
            is_usable = is_symbol(symbol) or len(set(header.symbols.values())) > 1
            _group(group, stamped(group, nearest, SERIES, SERIES_TICKS) | ({"symbol": symbol} if is_usable else {}))
    if not columns.plan.parts:
        columns.add(SERIES, {})


def _group(columns: Columns, key: Fields) -> None:
    bar, actions = _prices(columns), _actions(columns)
    ids = None if "symbol" in key else columns.named(IDS, "symbol")
    if ids is not None and len(columns.cells.distinct(ids, 3)) > 1:
        raise Refusal(
            f"its column {columns.header.cells[ids]} names several securities. "
            f"Store each under its own name with {columns.option('symbol', ids)}."
        )
    if "time" in key or columns.layout.table == SERIES_TICKS.name:
        _ticks(columns, key, bar)
        return
    given = plain_name(columns.given.get("symbol", ""))
    if bar and key.keys() == {"date"} and given in set(columns.header.names) - KNOWN - {""}:
        raise Refusal("the symbol given is also a column, beside one that reads as a price. Load that column alone.")
    if (traded := _unadjusted(columns, "close", bar.get("close"))) is not None:
        columns.plan.notes.append(
            "its other prices and any dividends are adjusted, and so left out; --adjusted would store those prices"
        )
        bar, actions = {"close": traded}, {}
    if (paid := _unadjusted(columns, "dividend", actions.get("dividend"))) is not None:
        actions["dividend"] = paid
    if bar or not actions:
        columns.add(SERIES, key | bar)
    ex_dates = columns.every(EX_DATES)
    when: Fields = {"date": ex_dates[0]} if ex_dates and "date" not in columns.layout.columns else {}
    for kind, at in () if columns.layout.adjusted else actions.items():
        types = columns.every(["type", "dividendtype", "distributiontype"]) if kind == "dividend" and not bar else []
        kinds = _kinds(columns.cells.distinct(types[0])) if types else {}
        fields = key | when | {"kind": types[0] if kinds else kind, "value": at}
        columns.add(CORPORATE_ACTIONS, fields, is_sparse=True, kinds=kinds)


def _ticks(columns: Columns, key: Fields, bar: Fields) -> None:
    value: int | str | None
    if "open" in bar and "close" in bar:
        end = bars.stamped_at(columns, [at for name in ("time", "clock") if isinstance(at := key.get(name), int)])
        side = "open" if end == "start" else "close"
        columns.plan.has_snapshots, value = True, bar[side]
        columns.plan.notes.append(f"bars are taken as stamped at their {end}, so each {side} is a tick")
    else:
        value = columns.first("value") if "close" not in columns.layout.columns else None
        value = bar.get("close") if value is None else value
    columns.add(SERIES_TICKS, key | ({} if value is None else {"value": value}))


def _prices(columns: Columns) -> Fields:
    """A future's price of the day is its settlement, and not its last trade."""
    bar, declared = columns.found(*_BAR), columns.layout.columns
    if "close" in declared:
        return bar
    if declared.get("value"):
        return bar | {"close": columns.found("value")["value"]}
    if bar.get("close") in _actions(columns).values():
        bar.pop("close", None)
    is_native = {"date", "symbol", "close"} <= set(columns.header.cells)
    settlement = None if is_native else columns.named(SETTLEMENTS, "close")
    return bar | ({"close": settlement} if settlement is not None and _is_a_price(columns, settlement, bar) else {})


def _unadjusted(columns: Columns, name: Field, at: int | str | None) -> int | None:
    """The column that has the same values as they were on their day, if they differ."""
    if not isinstance(at, int) or columns.layout.adjusted or name in columns.layout.columns:
        return None
    own = columns.header.names[at]
    twin = columns.named([f"unadjusted{own}", f"unadj{own}", f"{own}unadj", f"{own}unadjusted"], name)
    if twin is None or all(rough(one) == rough(other) for one, other in columns.cells.distinct_rows([at, twin])):
        return None
    return twin


def _is_a_price(columns: Columns, at: int, bar: Fields) -> bool:
    """It may also be a date, and a plain `settlement` a count of days."""
    own = [abs(each) for each in columns.numbers(at) if each]
    others = [abs(each) for other in bar.values() if isinstance(other, int) for each in columns.numbers(other) if each]
    spread = 2 if columns.header.names[at] == "settlement" else 100
    return bool(own) and (not others or 1 / spread < median(own) / median(others) < spread)


def _amount(columns: Columns) -> int | None:
    """In a list of dividends, where each row has their dates, a column that would elsewhere be a price or nothing."""
    header = columns.header
    dated = [at for at in columns.every([*EX_DATES, *PAYMENT_DATES]) if 2 * len(header.column(at)) > len(header.sample)]
    if not dated or columns.found("dividend", "split", "open", "high"):
        return None
    amount, close = columns.named(AMOUNTS, "dividend"), columns.first("close")
    return amount if close in (None, amount) or columns.every(EX_DATES) else None


def _actions(columns: Columns) -> Fields:
    amount = _amount(columns)
    return ({} if amount is None else {"dividend": amount}) | columns.found(*_ACTIONS)


def _kinds(types: list[str]) -> dict[str, str]:
    """Empty if all are plain dividends. What is paid in shares gets no kind of ours, and so refuses the file."""
    kinds = {each: "special_dividend" if re.fullmatch(_SPECIAL, each) else "dividend" for each in ["", *types]}
    kinds |= {each: "no cash" for each in types if re.fullmatch(_NO_CASH, each)}
    return kinds if set(kinds.values()) != {"dividend"} else {}
