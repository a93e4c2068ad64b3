"""Reading one table and holding every row to its contract, without touching the warehouse."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path, PurePath
from typing import Any

import duckdb

from methodologies.formatting import plain
from warehouse.readers.checking import adjustments
from warehouse.readers.checking.cleaning import HOLIDAY, Cleaner
from warehouse.readers.checking.validation import Checker
from warehouse.readers.layouts.mapping_files import Layout, shipped_layouts
from warehouse.readers.layouts.reading_options import ReadingOptions
from warehouse.readers.layouts.vocabulary import is_adjusted
from warehouse.readers.parsing.cells import Cells, open_cells
from warehouse.readers.parsing.parser import Parser
from warehouse.readers.planning import chain_dates
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.planner import make_plan
from warehouse.readers.planning.plans import Fields, Plan
from warehouse.readers.refusal import Refusal
from warehouse.readers.values import dates
from warehouse.readers.values.occ import expiry_of
from warehouse.storage.database import Connection, query, scratch_database
from warehouse.tables.model import Row, quoted
from warehouse.tables.raw import CORPORATE_ACTIONS, SERIES, RawTable

_COLUMNS_SHOWN = 8
_MOST_VALUES = 100_000


@dataclass(frozen=True)
class StagedTable:
    table: RawTable
    # The table's columns and `line`.
    parquet: Path
    coverage: list[Row]


@dataclass(frozen=True)
class StagedFile:
    layout: str
    title: str
    # None has rows if the whole file is a holiday's.
    tables: list[StagedTable]
    # All but its bytes that decided how it was read.
    reading: dict[str, Any]
    # Whatever was left out or changed on the way.
    notes: list[str]


def stage_file(
    file: Path, name: PurePath, options: ReadingOptions, folder: Path, on_progress: Callable[[float], None]
) -> StagedFile:
    """`name` is the path that the user knows it by. Works in `folder`, and raises Refusal."""
    with scratch_database(folder) as scratch:
        cells = open_cells(scratch, file, folder, options.layouts_for(name.name))
        if options.layout:
            cells = replace(cells, header=replace(cells.header, layout=options.layout))
        on_progress(0.2)
        try:
            return _Staging(scratch, cells, name, options).run(folder, on_progress)
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            raise cells.malformed(str(error)) from None


class _Staging:
    def __init__(self, scratch: Connection, cells: Cells, name: PurePath, options: ReadingOptions) -> None:
        self.scratch, self.cells, self.name, self.options = scratch, cells, name, options
        self.declared = cells.header.layout
        base = self.declared or Layout()
        self.layout = base.model_copy(update={**options.stated, "scale": base.scale | options.stated.get("scale", {})})
        self.reading: dict[str, Any] = dict(options.stated)
        self.notes: list[str] = []

    def run(self, folder: Path, on_progress: Callable[[float], None]) -> StagedFile:
        scratch, cells, layout = self.scratch, self.cells, self.layout
        plan = make_plan(Columns(cells.header, layout, self.options.given, self._distinct), self._day_of_file)
        parser = Parser(scratch, cells, plan, layout)
        if parser.parse() != cells.rows:
            raise cells.malformed("its rows do not match its lines.")
        self.notes += [*self._of_the_header(plan), *plan.notes, *parser.notes]

        tables, skipped = list(dict.fromkeys(part.table for part in plan.parts)), dict[str, int]()
        for table in tables:
            reasons, notes = Cleaner(scratch, table, plan, layout, cells.place).apply()
            checker = Checker(scratch, table, plan, cells)
            checker.validate(lambda share: on_progress(0.6 + 0.3 * share))
            self.notes += notes + checker.drop_repeats(layout.conflicts)
            skipped |= reasons
            if (
                "strike" in table.names
                and "strike" in layout.scale.keys() - self.options.stated.get("scale", {}).keys()
            ):
                adjustments.check_strikes_were_scaled(scratch, table.name, layout.scale["strike"])
            scratch.execute(f"CREATE VIEW final_{table.name} AS SELECT * FROM unique_{table.name}")
        if layout.adjusted_for_splits and tables == [SERIES, CORPORATE_ACTIONS]:
            if not any(map(is_adjusted, cells.header.names)):
                adjustments.check_not_adjusted_for_dividends(scratch)
            self.notes += adjustments.undo_splits(scratch)

        staged = [each for table in tables if (each := self._written(table, folder)).coverage]
        if not staged and HOLIDAY not in skipped:
            raise Refusal(
                f"it has no row to store: {'; '.join(self.notes)}." if skipped else "it has a header but no rows."
            )
        if self.declared and self.declared not in shipped_layouts():
            self.reading["mapping"] = self.declared.digest
        title = layout.title or ("the native layout" if plan.is_native else "a table with the usual column names")
        name = layout.name or (tables[0].name if plan.is_native else "general")
        return StagedFile(name, title, staged, self.reading | plan.supplied, list(dict.fromkeys(self.notes)))

    def _of_the_header(self, plan: Plan) -> list[str]:
        header = self.cells.header
        used = {at: name for part in plan.parts for name, at in part.fields.items() if isinstance(at, int)}
        is_wide = len(plan.parts) > 1 and not self.layout.puts
        renamed = [
            f"{name} from {header.cells[at]!r}" for at, name in used.items() if header.names[at] != name and not is_wide
        ]
        ignored = [repr(cell) for at, cell in enumerate(header.cells) if cell and at not in used]
        more = f" and {len(ignored) - _COLUMNS_SHOWN} more" * (len(ignored) > _COLUMNS_SHOWN)
        is_yahoo, has_prices = self.layout.adjusted_for_splits, plan.parts[0].table is SERIES
        has_splits = any(part.fields.get("kind") == "split" for part in plan.parts)
        says_nothing = (
            (self.declared is None or is_yahoo)
            and has_prices
            and "volume" in header.names
            and not (plan.is_native or any(map(is_adjusted, header.names)))
        )
        scaled = ", ".join(f"{name} by {plain(factor)}" for name, factor in self.layout.scale.items())
        notes = {
            f"lines above the header passed over: {len(header.titles)}": header.titles,
            f"lines below the rows passed over: {self.cells.footer_lines}": self.cells.footer_lines,
            f"read {', '.join(renamed)}": renamed,
            f"columns not stored: {', '.join(ignored[:_COLUMNS_SHOWN])}{more}": ignored,
            str(self.layout.note): self.layout.note,
            f"multiplied {scaled}": scaled,
            "Yahoo's prices are adjusted for splits, and can be restored only from a file with both": is_yahoo
            and has_prices != has_splits,
            "it does not say whether its prices are adjusted, as Stooq's and by default yfinance's are": says_nothing,
        } | {
            f"--{name} not used: the file says that itself": name not in plan.supplied
            for name in self.options.given
            if name in plan.parts[0].table.names
        }
        return [note for note, is_due in notes.items() if is_due]

    def _day_of_file(self, fields: Fields) -> str | None:
        layout, day = self.layout, None
        if layout.moment and (
            found := chain_dates.session_in_title(self.cells.header.titles, layout.moment, layout.timezone)
        ):
            day, source = found[0], f"the time in its title, {found[1]!r}"
        elif not {"date", "time"} & fields.keys():
            trades = self._days(fields.get("last_trade"))
            day, source = (
                chain_dates.session_in_path(self.name, self._expiries(fields), max(trades, default=None)),
                "its path",
            )
        if day is None:
            return None
        self.notes.append(f"the date {day} is taken from {source}; --date would set another")
        self.reading["date"] = day.isoformat()
        return day.isoformat()

    def _expiries(self, fields: Fields) -> set[date]:
        if isinstance(contract := fields.get("contract"), int):
            return set(filter(None, map(expiry_of, self._distinct(contract, _MOST_VALUES))))
        return self._days(fields.get("expiry"))

    def _days(self, column: int | str | None) -> set[date]:
        """Those that can be read in one way only."""
        texts = self._distinct(column, _MOST_VALUES) if isinstance(column, int) else []
        meanings = (set(dates.expiry_readings(text).values()) for text in texts)
        return {day for each in meanings if len(each) == 1 for day in each}

    def _distinct(self, column: int, limit: int) -> list[str]:
        rows = query(self.scratch, f"SELECT DISTINCT trim(c{column}) AS text FROM cells LIMIT {limit}")
        return [row["text"] for row in rows if row["text"]]

    def _written(self, table: RawTable, folder: Path) -> StagedTable:
        rows, parquet = f"final_{table.name}", folder / f"{table.name}.parquet"
        coverage = query(
            self.scratch,
            f"""
            SELECT {table.symbol_column} AS symbol, min(date) AS first_date, max(date) AS last_date, count(*) AS "rows"
            FROM {rows} GROUP BY ALL ORDER BY ALL
            """,
        )
        self.scratch.sql(f"SELECT {quoted(table.names)}, line FROM {rows}").write_parquet(str(parquet))
        return StagedTable(table, parquet, coverage)
