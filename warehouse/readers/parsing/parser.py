"""From text cells to typed rows, in SQL. Only declared names and quoted values enter it.

A file that is written plainly is typed as it streams by. Any other is first kept as text, so that the whole
of it can settle how its dates and numbers are written.
"""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

import pyarrow as pa

from methodologies.calculation.names import DECORATION_PATTERN
from methodologies.calendars.business_days import NEW_YORK
from warehouse.readers import dates, numbers, occ
from warehouse.readers.cells import Cells
from warehouse.readers.layouts import DateOrder, DecimalMark, Layout
from warehouse.readers.plans import Part, Plan
from warehouse.storage.database import Connection, literal, query
from warehouse.tables.model import Type, quoted
from warehouse.tables.raw import RawTable

SYNTAX_RULES = {
    Type.DATE: "must be a date that exists, in the order of the file's others, with no time but midnight or the close",
    Type.NUMBER: "must be a finite number, with the decimal mark of the file's others",
    Type.TIME: (
        "must be a date and a time, such as 2024-03-05T15:59:30, to the microsecond at most in a native file, "
        "and have an offset if it falls in the hour that the clocks skip or repeat"
    ),
}
CONTRACT_RULE = "must be an OCC symbol that agrees with the row's expiry, strike and right"

_CLOCK = r"\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,6}0*)?)?"
_OFFSET = r"(Z|[+-](0\d|1[0-4])(:?[0-5]\d)?)"
_PRICES = ("close", "open", "high", "low", "value", "bid", "ask", "settle", "vwap")
# What a plainly written file need not keep for each row.
_CONSTANTS = {"line": "NULL", "part": "0::SMALLINT", "is_header": "false", "has_marker": "false"}
_MOST_DATES = 200_000
# A symbol's expiry may be the Saturday after the last trading day, which may be a Thursday.
_LATE_EXPIRY_DAYS = 2

_MACROS = rf"""
    CREATE MACRO tidy(cell) AS nullif(trim(cell, ' {chr(9)}{chr(160)}'), '');
    -- Clocks change at night. A clock time there must name exactly one instant.
    CREATE MACRO instant(zone, clock) AS CASE
        WHEN (hour(clock) < 4 OR hour(clock) = 23) AND (
            timezone(zone, timezone(zone, clock)) <> clock
            OR timezone(zone, timezone(zone, clock) - INTERVAL 1 HOUR) = clock
            OR timezone(zone, timezone(zone, clock) + INTERVAL 1 HOUR) = clock
        ) THEN NULL
        ELSE timezone(zone, clock)
    END;
    CREATE MACRO plain_date(cell) AS
        CASE WHEN strlen(cell) = 10 AND cell LIKE '____-__-__' THEN TRY_CAST(cell AS DATE) END;
    -- The offset matters only in the fifth hour of a day in UTC, and looking it up is slow.
    CREATE MACRO new_york_date(moment) AS CASE
        WHEN epoch_us(moment) >= 0 AND epoch_us(moment) // 3600000000 % 24 <> 4
        THEN CAST(make_timestamp(epoch_us(moment) - 4 * 3600000000) AS DATE)
        ELSE CAST(timezone('{NEW_YORK.key}', moment) AS DATE)
    END;
    CREATE MACRO plain_time(zone, cell) AS CASE
        WHEN regexp_full_match(cell, '{_CLOCK}') THEN instant(zone, TRY_CAST(cell AS TIMESTAMP))
        WHEN regexp_full_match(cell, '{_CLOCK}{_OFFSET}')
            THEN TRY_CAST(CASE WHEN cell[17] = ':' THEN cell ELSE cell[:16] || ':00' || cell[17:] END AS TIMESTAMPTZ)
    END;
"""
_TOLERANT_MACROS = rf"""
    CREATE MACRO stamp(cell) AS
        regexp_extract(upper(cell), '^{dates.STAMP}$', ['day', 'hour', 'minute', 'second', 'fraction', 'half', 'zone']);
    CREATE MACRO whole(text) AS coalesce(TRY_CAST(text AS BIGINT), 0);
    CREATE MACRO clock_on(day, parts) AS day + to_microseconds(
        (if(parts['half'] = '', whole(parts['hour']), whole(parts['hour']) % 12 + if(parts['half'] = 'PM', 12, 0))
         * 3600 + whole(parts['minute']) * 60 + whole(parts['second'])) * 1000000
        + whole(rpad(parts['fraction'], 6, '0')));
    CREATE MACRO offset_minutes(zone) AS if(contains(zone, '-'), -1, 1) * (
        whole(regexp_extract(zone, '[+-](\d\d?):?(\d\d)?$', 1)) * 60
        + whole(regexp_extract(zone, '[+-](\d\d?):?(\d\d)?$', 2)));
    CREATE MACRO stamp_time(zone, day, parts) AS CASE
        WHEN parts['zone'] = '' THEN instant(zone, clock_on(day, parts))
        WHEN prefix(parts['zone'], 'E') THEN instant('{NEW_YORK.key}', clock_on(day, parts))
        ELSE timezone('UTC', clock_on(day, parts) - to_minutes(offset_minutes(parts['zone'])))
    END;
    -- The digits are moved, as a float would lose the microseconds.
    CREATE MACRO epoch_time(cell) AS CASE WHEN regexp_full_match(cell, '{dates.EPOCH}')
    THEN timezone('UTC', make_timestamp(
        whole(rpad(replace(cell, '.', ''), CAST(16 - (19 - length(split_part(cell, '.', 1))) % 3 AS INTEGER), '0'))
    )) END;
    -- A time of day as HHMMSS or HHMM, or already with its colons.
    CREATE MACRO clock_text(cell) AS CASE
        WHEN regexp_full_match(cell, '\d{{5,6}}') THEN regexp_replace(lpad(cell, 6, '0'), '(..)(..)(..)', '\1:\2:\3')
        WHEN regexp_full_match(cell, '\d{{3,4}}') THEN regexp_replace(lpad(cell, 4, '0'), '(..)(..)', '\1:\2')
        ELSE cell
    END;
    CREATE MACRO millisecond_text(cell) AS CASE
        WHEN whole(cell) BETWEEN 1 AND 86399999 OR cell = '0'
        THEN CAST(TIME '00:00' + to_milliseconds(whole(cell)) AS VARCHAR)
        ELSE cell
    END;
    -- Yahoo writes a split as 3:2 or 3/2.
    CREATE MACRO ratio(cell) AS
        plain_number(regexp_extract(cell, '^([\d.]+)[:/]([\d.]+)$', 1))
        / nullif(plain_number(regexp_extract(cell, '^([\d.]+)[:/]([\d.]+)$', 2)), 0);
"""


class Parser:
    """Makes a view `typed_TABLE` for each of the plan's tables.

    Beside the table's columns it has `line`, `part`, `is_empty`, `is_header`, `has_marker` and `unreadable`,
    the first field that is not of its type.
    """

    def __init__(self, scratch: Connection, cells: Cells, plan: Plan, layout: Layout) -> None:
        self.scratch, self.cells, self.plan, self.layout = scratch, cells, plan, layout
        self.zone = literal(layout.timezone or NEW_YORK.key)
        # None while the file is taken to be written plainly.
        self.mark: DecimalMark | None = None
        self.notes: list[str] = []
        self.positions = sorted({at for part in plan.parts for at in part.fields.values() if isinstance(at, int)})

    def parse(self) -> int:
        """Gives the number of the file's rows."""
        self.scratch.execute(_MACROS + numbers.MACROS + occ.MACRO)
        (first, *others) = self.plan.parts
        header = self.cells.header
        # Parquet's numbers are typed, so a decimal mark stated for other files of the call is not theirs.
        stated = self.layout.decimal if header.delimiter else None
        sample = [cell for name in self._columns(Type.NUMBER) for cell in header.column(int(name[1:]))]
        hint = (
            None
            if stated
            else numbers.hint_of(sample, [cell for row in header.sample for cell in row], header.delimiter)
        )
        if not (others or hint or "clock" in first.fields or stated == "comma") and self._is_plain(first):
            return self._count("plain")

        self.scratch.execute(f"DROP TABLE IF EXISTS plain; CREATE TABLE kept AS {self._tidied('cells')}")
        self.scratch.execute(f"CREATE VIEW texts AS SELECT *, rowid + {self.cells.first_line} AS line FROM kept")
        self.scratch.execute(_TOLERANT_MACROS)
        self.mark = stated or numbers.decimal_mark(self.scratch, "texts", self._columns(Type.NUMBER), hint)
        self._learn_dates()
        self.notes += ["numbers read with a decimal comma"] * (self.mark == "comma")
        for table in dict.fromkeys(part.table for part in self.plan.parts):
            parts = (self._typed(number, "texts") for number, part in enumerate(self.plan.parts) if part.table is table)
            self.scratch.execute(f"CREATE TABLE typed_{table.name} AS {' UNION ALL '.join(parts)}")
        return self._count("kept")

    def _is_plain(self, part: Part) -> bool:
        """The first rows show most files that are not, before the whole has been read for nothing."""
        every_cell = ", ".join(f"c{at}" for at in range(len(self.cells.header.cells)) if at not in self.cells.typed)
        every_value = "".join(f"n{at} IS NULL AND " for at in self.cells.typed)
        is_empty = (
            f"CASE WHEN {every_value}true THEN coalesce({every_cell or 'NULL'}) IS NULL ELSE false END AS is_empty"
        )
        for limit in ("LIMIT 100", "")[self.cells.rows <= 100 :]:
            typed = self._typed(0, f"(SELECT *, {is_empty} FROM cells {limit})")
            self.scratch.execute(
                f"CREATE OR REPLACE TABLE plain AS SELECT * EXCLUDE ({', '.join(_CONSTANTS)}) FROM ({typed})"
            )
            # A row with no date or time may be one of spaces alone.
            undated = "date IS NULL AND NOT is_empty"
            if query(self.scratch, f"SELECT 1 FROM plain WHERE unreadable IS NOT NULL OR {undated} LIMIT 1"):
                return False
        # Words are few, so each is looked at once. Tidying them row by row would double the time.
        words = {}
        for name in (name for name in part.fields if _is_of(part.table, name, Type.TEXT)):
            tidied = self._word(part, name, "tidy(word)")
            distinct = f'WITH words AS MATERIALIZED (SELECT DISTINCT "{name}" AS word FROM plain)'
            changes = f"{distinct} SELECT bool_or({tidied} IS DISTINCT FROM word) AS found FROM words"
            if "contract" not in part.fields and query(self.scratch, changes)[0]["found"]:
                words[name] = self._word(part, name, f'tidy("{name}")')
        constants = ", ".join(
            f"{sql} AS {name}" for name, sql in (_CONSTANTS | {"line": f"rowid + {self.cells.first_line}"}).items()
        )
        columns = ", ".join(f'{words.get(name, quoted([name]))} AS "{name}"' for name in part.table.names)
        self.scratch.execute(
            f"CREATE VIEW typed_{part.table.name} AS SELECT {columns}, is_empty, unreadable, {constants} FROM plain"
        )
        return True

    def _tidied(self, rows: str) -> str:
        # A row whose other cells alone are filled is not empty, and is refused for its blanks.
        every_cell = ", ".join(
            f"tidy(c{at})" for at in dict.fromkeys([*self.positions, *range(len(self.cells.header.cells))])
        )
        used = "".join(f"tidy(c{at}) AS c{at}, " for at in self.positions)
        return f"SELECT {used}coalesce({every_cell}) IS NULL AS is_empty FROM {rows}"

    def _typed(self, number: int, texts: str) -> str:
        part = self.plan.parts[number]
        table, is_plain = part.table, self.mark is None
        given = {name: self._text(part, name) for name in part.fields if name != "clock"}
        numeric = [name for name in given if name in table.names and table.column(name).type is Type.NUMBER]
        is_marker = {name: "false" if is_plain else f"is_marked_blank(t_{name})" for name in numeric}

        values = {
            column.name: self._value(part, column.name) if column.name in given else f"NULL::{column.type.value}"
            for column in table.native
        }
        faults = [
            f"WHEN v_{name} IS NULL AND t_{name} IS NOT NULL AND NOT {is_marker.get(name, 'false')} THEN '{name}'"
            for name in given
            if name != "contract"
        ]
        final = {name: f"v_{name}" for name in values}
        if "contract" in given:
            values["contract"] = "occ_parts(t_contract)"
            final |= {name: f"coalesce(v_{name}, occ_{name}(v_contract))" for name in ("expiry", "strike", "right")}
            final["root"] = "coalesce(occ_root(v_contract), v_root)"
            faults.append(f"WHEN {_contract_fault(final)} THEN 'contract'")
        if table.is_ticks:
            final["date"] = "new_york_date(v_time)"

        # Another table's header has other names somewhere, and refuses the file.
        same = " AND ".join(f"c{at} = {literal(self.cells.header.cells[at])}" for at in self.positions)
        is_header = "false" if is_plain or not same else f"coalesce({same}, false)"
        return f"""
            SELECT {", ".join(f'{sql} AS "{name}"' for name, sql in final.items())},
                   {"NULL::BIGINT AS line" if is_plain else "line"}, {number}::SMALLINT AS part,
                   is_empty, {is_header} AS is_header,
                   coalesce({" OR ".join(is_marker.values()) or "false"}, false) AS has_marker,
                   CASE {" ".join(faults)} END AS unreadable
            FROM (SELECT *, {", ".join(f"{sql} AS v_{name}" for name, sql in values.items())}
                  FROM (SELECT *, {", ".join(f"{sql} AS t_{name}" for name, sql in given.items())} FROM {texts}))
        """

    def _text(self, part: Part, name: str) -> str:
        source = part.fields[name]
        text = f"c{source}" if isinstance(source, int) else literal(source)
        if self._is_typed(part, name):
            return f"n{source}"
        if self.mark is None and name == "contract":
            text = f"tidy({text})"
        if (
            name == "contract"
            and isinstance(source, int)
            and any(map(occ.is_old_cboe, self.cells.header.column(source)))
        ):
            return occ.from_old_cboe(text)
        if name == "time" and "clock" in part.fields:
            as_text = "millisecond_text" if self.layout.clock_in_milliseconds else "clock_text"
            return f"{text} || ' ' || {as_text}({self._text(part, 'clock')})"
        return text

    def _value(self, part: Part, name: str) -> str:
        cell, kind = f"t_{name}", part.table.column(name).type
        if self._is_typed(part, name) and kind is not Type.NUMBER:
            return cell
        if kind is Type.DATE:
            return f"plain_date({cell})" if self.mark is None else _looked_up(name, cell)
        if kind is Type.TIME:
            plain = f"plain_time({self.zone}, {cell})"
            if self.mark is None:
                return plain
            # Nanoseconds are cut, but a native file promises no more than it can keep.
            fits = f"length(rtrim(stamp({cell})['fraction'], '0')) <= 6" if self.plan.is_native else "true"
            day = _looked_up(name, f"stamp({cell})['day']")
            written = f"stamp_time({self.zone}, {day}, stamp({cell}))"
            return f"coalesce({plain}, epoch_time({cell}), CASE WHEN {fits} THEN {written} END)"
        if kind is Type.NUMBER:
            return self._number(part, name)
        if self.mark is None:
            return self._word(part, name, f"tidy({cell})") if "contract" in part.fields else cell
        return self._word(part, name, cell)

    def _is_typed(self, part: Part, name: str) -> bool:
        """Whether Parquet has the value in its own type, so that it need not pass through text."""
        kind = self.cells.typed.get(at) if isinstance(at := part.fields[name], int) else None
        return self.mark is None and kind is not None and _is_of(part.table, name, kind)

    def _word(self, part: Part, name: str, cell: str) -> str:
        if name in ("symbol", "root"):
            symbol = f"regexp_replace(upper({cell}), '{DECORATION_PATTERN}', '', 'g')"
            renamed = "".join(f"WHEN {literal(old.upper())} THEN '{new}' " for old, new in self.layout.symbols.items())
            return (
                f"CASE upper({cell}) {renamed}ELSE {symbol} END"
                if renamed and isinstance(part.fields[name], int)
                else symbol
            )
        if name == "right":
            words = f"WHEN upper({cell}) IN ('CALL', 'CALLS', 'PUT', 'PUTS') THEN upper({cell}[1])"
            return f"CASE {words} ELSE upper({cell}) END"
        return f"replace(lower({cell}), ' ', '_')"

    def _number(self, part: Part, name: str) -> str:
        cell = f"t_{name}"
        value = f"plain_number({cell})" if self.mark is None else numbers.number(cell, self.mark)
        if self._is_typed(part, name):
            value = f"CASE WHEN isfinite({cell}) THEN {cell} END"
        if part.fields.get("kind") == "split":
            return value if self.mark is None else f"coalesce({value}, ratio({cell}))"
        if self.layout.prices_in_billionths and name in _PRICES:
            # No option costs a million. The largest whole number stands for no price, which a 0 says too.
            value = f"CASE WHEN {value} > 9e18 THEN 0 WHEN {value} >= 1e6 THEN {value} / 1e9 ELSE {value} END"
        factor = self.layout.scale.get("strike" if name == "strike" else "prices")
        if factor and name == "value" and isinstance(part.fields.get("kind"), int):
            return f"if(lower(tidy(t_kind)) = 'split', {value}, scaled({value}, {factor!r}::DOUBLE))"
        return f"scaled({value}, {factor!r}::DOUBLE)" if factor else value

    def _columns(self, kind: Type) -> list[str]:
        return sorted(
            {
                f"c{at}"
                for part in self.plan.parts
                for name, at in part.fields.items()
                if isinstance(at, int) and _is_of(part.table, name, kind)
            }
        )

    def _learn_dates(self) -> None:
        """Fills `known_dates` with what each different text of each date field means."""
        found: dict[tuple[str, str], dict[DateOrder, date]] = {}
        for name, sql in dict.fromkeys(self._date_texts()):
            for (text,) in self.scratch.execute(
                f"SELECT DISTINCT {sql} FROM texts ORDER BY 1 LIMIT {_MOST_DATES}"
            ).fetchall():
                if text:
                    found[name, text] = self._readings(name, text)
        dates.check_not_half_converted({text: each for (name, text), each in found.items() if name != "expiry"})
        order = self.layout.date_order or dates.date_order(
            {text: each for (_, text), each in found.items() if each}, self._orders_of_symbols()
        )
        rows = [
            {"field": name, "text": text, "day": each[order]} for (name, text), each in found.items() if order in each
        ]
        if any(len(each) < len(dates.ORDERS) or len(set(each.values())) > 1 for each in found.values() if each):
            self.notes.append(f"dates read in the order {order}")
        schema = pa.schema({"field": pa.string(), "text": pa.string(), "day": pa.date32()})
        self.scratch.register("known_dates", pa.Table.from_pylist(rows, schema))

    def _date_texts(self) -> Iterator[tuple[str, str]]:
        for part in self.plan.parts:
            yield from ((name, self._text(part, name)) for name in ("date", "expiry") if name in part.fields)
            if "time" in part.fields:
                text = self._text(part, "time")
                yield "time", f"CASE WHEN plain_time({self.zone}, {text}) IS NULL THEN stamp({text})['day'] END"

    def _readings(self, name: str, text: str) -> dict[DateOrder, date]:
        if name == "date":
            return dates.daily_readings(text, self.layout.timezone)
        return dates.expiry_readings(text) if name == "expiry" else dates.readings(text)

    def _orders_of_symbols(self) -> list[DateOrder]:
        """The orders in which an expiry column agrees with the OCC symbols beside it."""
        part = self.plan.parts[0]
        if not {"contract", "expiry"} <= part.fields.keys():
            return list(dates.ORDERS)
        expiry, contract = self._text(part, "expiry"), self._text(part, "contract")
        sql = f"SELECT DISTINCT {expiry}, occ_expiry(occ_parts({contract})) FROM (FROM texts LIMIT 5000)"
        pairs = [
            (dates.expiry_readings(text), day) for text, day in self.scratch.execute(sql).fetchall() if text and day
        ]
        late = timedelta(days=_LATE_EXPIRY_DAYS)
        return [
            order
            for order in dates.ORDERS
            if all(order in each and abs(day - each[order]) <= late for each, day in pairs)
        ]

    def _count(self, table: str) -> int:
        return int(query(self.scratch, f"SELECT count(*) AS n FROM {table}")[0]["n"])


def _is_of(table: RawTable, name: str, kind: Type) -> bool:
    return name in table.names and table.column(name).type is kind


def _looked_up(name: str, text: str) -> str:
    return f"(SELECT day FROM known_dates WHERE field = '{name}' AND text = {text})"


def _contract_fault(final: Mapping[str, str]) -> str:
    return f"""t_contract IS NOT NULL AND (
        {" OR ".join(f"{final[name]} IS NULL" for name in ("root", "expiry", "strike", "right"))}
        OR abs(occ_expiry(v_contract) - v_expiry) > {_LATE_EXPIRY_DAYS}
        OR abs(occ_strike(v_contract) - v_strike) > 0.0051 OR occ_right(v_contract) <> v_right
    )"""
