"""From a header to a plan: which table each column feeds, and as which field."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from methodologies.calculation.names import checked_symbol
from methodologies.calendars.business_days import NEW_YORK_CLOSE
from warehouse.readers.dates import daily_readings, looks_like_a_date, stamp
from warehouse.readers.files import Refusal
from warehouse.readers.headers import Header, outline
from warehouse.readers.layouts import Layout
from warehouse.readers.occ import is_occ_symbol
from warehouse.readers.vocabulary import KNOWN, SYNONYMS, Field, is_adjusted, plain_name
from warehouse.tables.raw import (
    CORPORATE_ACTIONS,
    OPTION_QUOTES,
    OPTION_TICKS,
    SERIES,
    SERIES_TICKS,
    RawTable,
)

# A column's position, or a value for every row.
Fields = dict[str, int | str]

# The fields that the command line can supply, as --symbol, --date and --root.
SUPPLIABLE: tuple[Field, ...] = ("symbol", "date", "root")

_IN_A_CONTRACT = ("root", "expiry", "strike", "right")
_BAR: tuple[Field, ...] = ("close", "open", "high", "low")
_ACTIONS: tuple[Field, ...] = ("dividend", "split")
_MOST_DAYS = 40_000


@dataclass(frozen=True)
class Part:
    """One row of a table from each row of the file."""

    table: RawTable
    fields: Fields
    # Its value is blank or neutral on most days, which says that nothing happened.
    is_sparse: bool = False


@dataclass
class Plan:
    parts: list[Part] = field(default_factory=list)
    # A native file means just what it says. A vendor's has habits, such as rows without a value.
    is_native: bool = False
    # One row is expected for each key, even of ticks.
    has_snapshots: bool = False
    # Of the options, those that were used.
    supplied: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Planner:
    """`distinct` gives up to some number of a column's different values. `day_of_file` finds a date elsewhere."""

    def __init__(
        self,
        header: Header,
        layout: Layout,
        given: Mapping[str, str],
        distinct: Callable[[int, int], list[str]],
        day_of_file: Callable[[Fields], str | None],
    ) -> None:
        self.header, self.layout, self.given = header, layout, given
        self.distinct, self.day_of_file = distinct, day_of_file
        self.plan = Plan()

    def make(self) -> Plan:
        contract = self._contract()
        # An option's close must never pass for its underlying's.
        is_options = contract is not None or self._first("strike") is not None or "expiry" in self.header.names
        if (self.layout.table or "option" * is_options).startswith("option"):
            self._options(contract)
        elif self._first("kind") is not None or self.layout.table == "corporate_actions":
            self._add(CORPORATE_ACTIONS, self._found("date", "symbol", "kind", "value"))
        else:
            self._series()
        self.plan.is_native = self.header.layout is None and all(map(self._is_native, self.plan.parts))
        return self.plan

    def _options(self, contract: int | None) -> None:
        when = self._when(OPTION_QUOTES, OPTION_TICKS)
        table = OPTION_TICKS if "time" in when or self.layout.table == OPTION_TICKS.name else OPTION_QUOTES
        fields = when | self._found("root", "expiry", "strike", "right", "bid", "ask", "settle", "vwap", "last_trade")
        fields = {
            name: at for name, at in fields.items() if at != contract and name in (*table.names, "clock", "last_trade")
        }
        if contract is not None:
            fields["contract"] = contract
        elif "root" not in fields:
            self.plan.has_snapshots = not self._has_native_names(table, fields)
            if "root" not in self.given and (underlying := self._first("underlying")) is not None:
                fields["root"] = underlying
                self.plan.notes.append("the file names no option root, so the underlying's symbol stands for it")
        if table is OPTION_QUOTES and "date" not in (*fields, *self.given) and {"bid", "ask"} <= fields.keys():
            fields |= {"date": day} if (day := self.day_of_file(fields)) else {}
        fields.pop("last_trade", None)
        if not self.layout.puts:
            self._add(table, fields)
            return
        self._add(table, fields | {"right": "C"})
        self._add(
            table,
            fields | {name: self._declared(name, text) for name, text in self.layout.puts.items()} | {"right": "P"},
        )

    def _series(self) -> None:
        header = self.header
        if header.symbols:
            self._named_groups()
        elif self.layout.symbols and self._first("close") is None and self._first("symbol") is None:
            self._wide()
        elif any(self._first(name) is not None for name in (*_BAR, *_ACTIONS, "symbol", "value")):
            self._group(self._when(SERIES, SERIES_TICKS) | self._found("symbol"), range(len(header.cells)))
        else:
            self._wide()

    def _named_groups(self) -> None:
        """Each series has some columns, and its own dates or those to its left."""
        header = self.header
        dates = [at for at, name in enumerate(header.names) if name in SYNONYMS["date"] + SYNONYMS["time"]]
        for symbol in dict.fromkeys(header.symbols.values()):
            own = [at for at, each in header.symbols.items() if each == symbol and at not in dates]
            if own and dates:
                nearest = max((at for at in dates if at < own[0]), default=dates[0])
                is_usable = _is_symbol(symbol) or len(set(header.symbols.values())) > 1
                self._group(
                    self._stamped(nearest, SERIES, SERIES_TICKS) | ({"symbol": symbol} if is_usable else {}), own
                )
        if not self.plan.parts:
            self._add(SERIES, {})

    def _group(self, key: Fields, columns: Sequence[int]) -> None:
        bar, actions = self._found(*_BAR, within=columns), self._found(*_ACTIONS, within=columns)
        if "time" in key or self.layout.table == SERIES_TICKS.name:
            is_bars = "open" in bar and "close" in bar
            side = "open" if self.layout.bars_stamped_at == "start" else "close"
            self.plan.has_snapshots = is_bars
            if is_bars:
                self.plan.notes.append(
                    f"bars are taken as stamped at their {self.layout.bars_stamped_at}, so each {side} is a tick"
                )
            value = bar.get(side) if is_bars else self._first("value", columns)
            value = bar.get("close") if value is None else value
            self._add(SERIES_TICKS, key | ({} if value is None else {"value": value}))
            return
        ex_dates = [at for at in columns if self.header.names[at] in ("exdate", "exdividenddate")]
        if (
            bar
            and key.keys() == {"date"}
            and plain_name(self.given.get("symbol", "-")) in set(self.header.names) - KNOWN - {""}
        ):
            raise Refusal(
                "the symbol given is also a column, beside one that reads as a price. Load that column alone."
            )
        if bar or not actions:
            self._add(SERIES, key | bar)
        for kind, at in () if self.layout.adjusted else actions.items():
            when: Fields = {"date": ex_dates[0]} if ex_dates and "date" not in self.layout.columns else {}
            self._add(CORPORATE_ACTIONS, key | when | {"kind": kind, "value": at}, is_sparse=True)

    def _wide(self) -> None:
        """A column for each series, named by its header."""
        header, when = self.header, self._when(SERIES, SERIES_TICKS)
        table, value = (SERIES_TICKS, "value") if "time" in when else (SERIES, "close")
        renamed = {plain_name(name): symbol for name, symbol in self.layout.symbols.items()}
        columns = [
            at
            for at, name in enumerate(header.names)
            if at not in when.values()
            and (
                name in renamed
                if renamed
                else name and name not in KNOWN and not is_adjusted(name) and not _is_prose(header.column(at))
            )
        ]
        for at in columns:
            cell = header.cells[at]
            # A word in small letters more likely describes the values than names them.
            names_it = _is_symbol(cell) and not (len(columns) == 1 and "symbol" in self.given and cell != cell.upper())
            if renamed or names_it:
                self._add(
                    table,
                    when
                    | {
                        "symbol": renamed.get(header.names[at]) or self.layout.symbol_prefix + checked_symbol(cell),
                        value: at,
                    },
                )
            elif len(columns) == 1:
                self._add(table, when | {value: at})
        if not self.plan.parts and columns:
            listed = ", ".join(repr(header.cells[at]) for at in columns[:5])
            raise Refusal(
                f"its columns {listed} name no symbol. Say which series each is, under `symbols` in a mapping file."
            )
        if not self.plan.parts:
            self._add(table, when)

    def _when(self, daily: RawTable, ticks: RawTable) -> Fields:
        found = self._found("date", "time", "clock")
        date, time, clock = (found.get(name) for name in ("date", "time", "clock"))
        if isinstance(time, int) and date is not None and not any(map(looks_like_a_date, self.header.column(time))):
            time, clock = None, time
        if self.layout.table == daily.name and date is not None:
            return {"date": date}
        if isinstance(clock, int) and not (date is not None and self._is_daily_clock(clock)):
            return {"time": self._supplied("date") if date is None else date, "clock": clock}
        if (
            isinstance(time, int)
            and date is None
            and "date" in self.given
            and not any(map(looks_like_a_date, self.header.column(time)))
        ):
            return {"time": self._supplied("date"), "clock": time}
        column = date if time is None else time
        if isinstance(column, int):
            return self._stamped(column, daily, ticks)
        return {} if column is None else {"date": column}

    def _is_daily_clock(self, at: int) -> bool:
        """Midnight throughout, or on bars the close throughout."""
        if not any(re.search("[1-9]", cell) for cell in self.header.column(at)):
            return True
        is_bars = "open" in self.header.names and self.layout.table is None
        return is_bars and [stamp(each).clock for each in self.distinct(at, 2)] == [NEW_YORK_CLOSE]

    def _stamped(self, at: int, daily: RawTable, ticks: RawTable) -> Fields:
        """Rows are daily if no day has two times, and each time is midnight or the close."""
        if self.layout.table:
            return {"time" if self.layout.table == ticks.name else "date": at}
        if self.header.names[at] == "time" and (daily is OPTION_QUOTES or "value" in self.header.names):
            return {"time": at}

        def are_daily(cells: Sequence[str]) -> bool:
            clocked = [cell for cell in cells if stamp(cell).clock]
            return len({stamp(cell).day for cell in clocked}) == len(clocked) and all(
                daily_readings(cell, self.layout.timezone) for cell in clocked
            )

        sample = list(dict.fromkeys(self.header.column(at)))
        if not all(stamp(cell).clock for cell in sample if looks_like_a_date(cell)):
            return {"date": at}
        return {"date" if are_daily(sample) and are_daily(self.distinct(at, _MOST_DAYS)) else "time": at}

    def _contract(self) -> int | None:
        if declared := self.layout.columns.get("contract"):
            return self._declared("contract", declared)
        columns = (at for name in SYNONYMS["contract"] for at, each in enumerate(self.header.names) if each == name)
        return next((at for at in columns if any(map(is_occ_symbol, self.header.column(at)[:10]))), None)

    def _found(self, *names: Field, within: Sequence[int] | None = None) -> Fields:
        found: dict[str, int | str | None] = {
            name: self.layout.values.get(name) or self._first(name, within) for name in names
        }
        return {name: at for name, at in found.items() if at is not None}

    def _first(self, name: Field, within: Sequence[int] | None = None) -> int | None:
        if name in self.layout.columns:
            declared = self.layout.columns[name]
            return self._declared(name, declared) if declared else None
        names = self.header.names
        # In a chain, `exdate` is the expiry.
        for synonym in (
            each
            for each in SYNONYMS.get(name, ())
            if not (name == "date" and each == "exdate" and "strike" in "".join(names))
        ):
            found = [at for at in (range(len(names)) if within is None else within) if names[at] == synonym]
            if len(found) > 1:
                raise Refusal(f"column {self.header.cells[found[0]]} stands twice in the header. Remove one.")
            if found:
                return found[0]
        return None

    def _declared(self, name: str, text: str) -> int:
        column, _, anchor = text.partition(" after ")
        names = self.header.names
        try:
            return names.index(plain_name(column), names.index(plain_name(anchor)) + 1 if anchor else 0)
        except ValueError:
            raise Refusal(f"it looks like {self.layout.title}, but lacks the column {text!r} for its {name}.") from None

    def _supplied(self, name: str) -> str:
        if name not in self.given:
            raise Refusal(f"it lacks {name}. Add the column {name}, or give --{name}.")
        self.plan.supplied[name] = self.given[name]
        return self.given[name]

    def _add(self, table: RawTable, fields: Fields, *, is_sparse: bool = False) -> None:
        implied = _IN_A_CONTRACT if "contract" in fields else ()
        absent = [each.name for each in table.native if each.name not in (*fields, *implied, *table.optional)]
        fields = fields | {name: self._supplied(name) for name in absent if name in self.given}
        if missing := [name for name in absent if name not in fields]:
            advice = " ".join(dict.fromkeys(self._advice(name, fields) for name in missing))
            raise Refusal(f"it looks like {table.name} ({outline(table)}), but lacks {', '.join(missing)}. {advice}")
        self.plan.parts.append(Part(table, fields, is_sparse))

    def _advice(self, missing: str, fields: Fields) -> str:
        unused = {
            name: cell
            for at, (name, cell) in enumerate(zip(self.header.names, self.header.cells, strict=True))
            if at not in fields.values()
        }
        if missing == "close" and (adjusted := next(filter(is_adjusted, unused), None)):
            return f"{unused[adjusted]!r} is adjusted, so it is not taken for the close unless a mapping file says so."
        if missing in ("bid", "ask") and "close" in unused:
            return "Trades cannot stand in for a bid and an ask."
        if near := get_close_matches(missing, unused, n=1, cutoff=0.75):
            return f"If {unused[near[0]]!r} means {missing}, rename it or say so in a mapping file."
        return f"Add the column {missing}" + (f", or give --{missing}." if missing in SUPPLIABLE else ".")

    def _is_native(self, part: Part) -> bool:
        # A series with no symbol column has the columns of many a vendor's.
        return self._has_native_names(part.table, part.fields) and (
            part.table is not SERIES or isinstance(part.fields["symbol"], int)
        )

    def _has_native_names(self, table: RawTable, fields: Fields) -> bool:
        return all(
            self.header.names[at] == name and name in table.names for name, at in fields.items() if isinstance(at, int)
        )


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
