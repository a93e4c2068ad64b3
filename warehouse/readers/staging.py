"""Reading one file and holding every row to its contract, without touching the warehouse."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from methodologies.calendars import calendar
from warehouse.contracts import ContractError, validated
from warehouse.database import Connection, query, scratch_database
from warehouse.readers.cells import Cells, open_cells
from warehouse.readers.files import Refusal
from warehouse.readers.layouts import Layout, recognise
from warehouse.readers.parsing import MACROS, SYNTAX_RULES, typed
from warehouse.tables.model import Row, quoted
from warehouse.tables.raw import RawTable

_BATCH_ROWS = 250_000
_SHOWN_CHARACTERS = 60


@dataclass(frozen=True)
class StagedFile:
    table: RawTable
    # The table's columns and `line`.
    parquet: Path
    supplied: Mapping[str, str]
    coverage: list[Row]
    # Whatever was left out or changed on the way.
    notes: list[str]


def stage_file(
    path: Path, options: Mapping[str, str], folder: Path, on_progress: Callable[[float], None]
) -> StagedFile:
    """Works in `folder`, and reports the share of the work done. Raises Refusal."""
    with scratch_database(folder) as scratch:
        cells = open_cells(scratch, path, folder)
        layout = recognise(cells.header, options)
        on_progress(0.2)
        staging = _Staging(scratch, cells, layout)
        staging.parse()
        moved = staging.move_saturday_expiries()
        staging.validate(lambda share: on_progress(0.6 + 0.3 * share))
        repeats = staging.drop_repeats()
        coverage = staging.coverage()
        staging.write(folder / "staged.parquet")

    notes = {
        f"lines above the header passed over: {cells.title_lines}": cells.title_lines,
        f"columns not stored: {', '.join(map(repr, layout.ignored))}": layout.ignored,
        f"Saturday expiries moved to the last trading day: {moved:,}": moved,
        f"exact repeats of a row stored once: {repeats:,}": repeats,
    } | {f"--{name} not used: the file has that column": name in layout.positions for name in options}
    return StagedFile(
        layout.table, folder / "staged.parquet", layout.supplied, coverage, [n for n, due in notes.items() if due]
    )


class _Staging:
    """Builds the table `parsed` from the view `cells`. Only declared names enter the SQL."""

    def __init__(self, scratch: Connection, cells: Cells, layout: Layout) -> None:
        self.scratch = scratch
        self.cells = cells
        self.layout = layout
        self.table = layout.table
        self.line = f"(rowid + {cells.first_line})"

    def parse(self) -> None:
        native = self.table.native
        texts = ", ".join(f"{self._cell(column.name)} AS text_{column.name}" for column in native)
        values = ", ".join(f"{typed(column, f'text_{column.name}')} AS {column.sql}" for column in native)
        unreadable = " ".join(
            f"WHEN {column.sql} IS NULL AND text_{column.name} IS NOT NULL THEN '{column.name}'" for column in native
        )
        every_cell = ", ".join(f"tidy(c{position})" for position in range(len(self.cells.header)))
        tick_date = ', CAST(in_new_york("time") AS DATE) AS "date"' if self.table.is_ticks else ""
        self.scratch.execute(MACROS)
        try:
            self.scratch.execute(
                f"""
                CREATE TABLE parsed AS
                SELECT {quoted(column.name for column in native)} {tick_date},
                       CASE {unreadable} END AS unreadable, is_empty
                FROM (SELECT *, {values} FROM (SELECT {texts}, coalesce({every_cell}) IS NULL AS is_empty FROM cells))
                """,
                dict(self.layout.supplied),
            )
        except duckdb.Error as error:
            raise self.cells.malformed(str(error)) from None
        if self._count("true") != self.cells.rows:
            raise self.cells.malformed("its rows do not match its lines.")
        if not self._count("NOT is_empty"):
            raise Refusal("it has a header but no rows.")

    def move_saturday_expiries(self) -> int:
        if "expiry" not in self.table.names:
            return 0
        saturdays = query(self.scratch, "SELECT DISTINCT expiry FROM parsed WHERE dayofweek(expiry) = 6")
        if not saturdays:
            return 0
        moved, exchange = self._count("dayofweek(expiry) = 6"), calendar("XNYS")
        moves = [row["expiry"] for row in saturdays if exchange.covers(row["expiry"])]
        self.scratch.execute(
            "UPDATE parsed SET expiry = last_day "
            "FROM (SELECT unnest($1::DATE[]) AS saturday, unnest($2::DATE[]) AS last_day) WHERE expiry = saturday",
            [moves, [exchange.before(saturday) for saturday in moves]],
        )
        return moved

    def validate(self, on_progress: Callable[[float], None]) -> None:
        """Refuses at the first faulty line."""
        sql = f"SELECT *, {self.line} AS line FROM parsed WHERE NOT is_empty"
        fault = None
        # On a cursor of its own: a connection with an unfinished result takes no other query.
        with self.scratch.cursor() as cursor:
            batches: Any = cursor.sql(sql).to_arrow_reader(_BATCH_ROWS)
            for batch in batches:
                if fault := self._first_fault(batch):
                    break
                on_progress(batch["line"][-1].as_py() / (self.cells.first_line + self.cells.rows))
            batches.close()
        if fault:
            raise self._refusal(*fault)

    def _first_fault(self, batch: pa.RecordBatch) -> tuple[int, str, str] | None:
        frame = self.table.frame_of(batch)
        frame.index = pd.Index(batch["line"].to_numpy())
        # Unreadable text comes first, as the contract sees only the blank that it left.
        faults = [
            (row["line"], row["unreadable"], SYNTAX_RULES[self.table.column(row["unreadable"]).type])
            for row in batch.select(["line", "unreadable"]).drop_null()[:1].to_pylist()
        ]
        try:
            validated(self.table, frame)
        except ContractError as error:
            faults += error.breaches
        return min(faults, key=lambda fault: fault[0], default=None)

    def drop_repeats(self) -> int:
        """One key may not have two values in one file, as nothing says which is right."""
        if self.table.is_ticks:
            return 0
        key = quoted(self.table.key)
        self.scratch.execute(
            f"""
            CREATE TABLE repeated AS
            SELECT {key}, min({self.line}) AS first_line FROM parsed WHERE NOT is_empty GROUP BY ALL HAVING count(*) > 1
            """
        )
        self.scratch.execute(
            f"""
            CREATE TABLE copies AS
            SELECT * FROM (SELECT *, {self.line} AS line FROM parsed WHERE NOT is_empty) JOIN repeated USING ({key})
            """
        )
        differing = " ".join(
            f"WHEN later.{column.sql} IS DISTINCT FROM first.{column.sql} THEN '{column.name}'"
            for column in self.table.columns
        )
        conflicts = query(
            self.scratch,
            f"""
            SELECT later.line, later.first_line, CASE {differing} END AS name
            FROM copies AS later JOIN copies AS first ON first.line = later.first_line
            WHERE name IS NOT NULL ORDER BY later.line LIMIT 1
            """,
        )
        if conflicts:
            line, first_line, name = conflicts[0].values()
            same = f"{self.cells.place(first_line)}, which has the same {', '.join(self.table.key)}"
            raise self._refusal(line, name, f"must not differ from {same}")
        repeats = f"{self.line} IN (SELECT line FROM copies WHERE line > first_line)"
        self.scratch.execute(f"UPDATE parsed SET is_empty = true WHERE {repeats}")
        return self._count(repeats)

    def coverage(self) -> list[Row]:
        return query(
            self.scratch,
            f"""
            SELECT {self.table.symbol_column} AS symbol, min(date) AS first_date, max(date) AS last_date,
                   count(*) AS "rows"
            FROM parsed WHERE NOT is_empty GROUP BY ALL ORDER BY ALL
            """,
        )

    def write(self, parquet: Path) -> None:
        rows = f"SELECT {quoted(self.table.names)}, {self.line} AS line FROM parsed WHERE NOT is_empty"
        self.scratch.sql(rows).write_parquet(str(parquet))

    def _cell(self, name: str) -> str:
        if name in self.layout.positions:
            return f"tidy(c{self.layout.positions[name]})"
        return f"${name}::VARCHAR" if name in self.layout.supplied else "NULL::VARCHAR"

    def _count(self, condition: str) -> int:
        return int(query(self.scratch, f"SELECT count(*) AS n FROM parsed WHERE {condition}")[0]["n"])

    def _refusal(self, line: int, name: str, rule: str) -> Refusal:
        name = "time" if self.table.is_ticks and name == "date" else name
        found = self.layout.supplied.get(name)
        if name in self.layout.positions:
            sql = f"SELECT {self._cell(name)} AS cell FROM cells LIMIT 1 OFFSET ?"
            found = query(self.scratch, sql, [line - self.cells.first_line])[0]["cell"]
        shown = f"{found[:_SHOWN_CHARACTERS]!r} " if found else ""
        return Refusal(f"{self.cells.place(line)}, column {name}: {shown}{rule}.")
