"""What vendors' files do that the tables do not: rows without a value, zeros for blanks, Saturday expiries.

Nothing is left out or changed without a note.
"""

from collections.abc import Callable

from methodologies.calendars.business_days import calendar
from warehouse.readers.layouts.mapping_files import Layout
from warehouse.readers.planning.plans import Plan
from warehouse.readers.refusal import Refusal
from warehouse.storage.database import Connection, literal, query
from warehouse.tables.raw import CORPORATE_ACTIONS, OPTION_QUOTES, OPTION_TICKS, SERIES, RawTable

HOLIDAY = "dated on a day when the exchange was closed, so at best a copy of the session before"

# Rows with this reason say nothing, so leaving them out needs no note.
_SILENT = ""
# A series that is always above this, but for its zeros, is a level.
_NO_RATE = 20


class Cleaner:
    """Makes the view `kept_TABLE` from `typed_TABLE`."""

    def __init__(
        self, scratch: Connection, table: RawTable, plan: Plan, layout: Layout, place: Callable[[int], str]
    ) -> None:
        self.scratch, self.table, self.plan, self.layout, self.place = scratch, table, plan, layout, place
        self.source = f"typed_{table.name}"
        self.parts = {number: part for number, part in enumerate(plan.parts) if part.table is table}
        # Conditions by reason. The first that a row meets is its reason.
        self.skips: dict[str, str] = {_SILENT: "is_empty", "that repeat the header": "is_header"}
        # By note: a condition, and the values that then take the place of some columns.
        self.changes: dict[str, tuple[str, dict[str, str]]] = {
            "rows with a mark such as N/A, read as a blank": ("has_marker", {})
        }

    def apply(self) -> tuple[dict[str, int], list[str]]:
        """Gives the rows skipped, by reason, and the notes."""
        if "expiry" in self.table.names:
            self._of_expiries()
        if not self.plan.is_native:
            self._of_vendors()
        # A row that cannot be read is never skipped: it refuses the file.
        reason = " ".join(
            f"WHEN {'' if number < 2 else 'unreadable IS NULL AND '}({sql}) THEN {number}"
            for number, sql in enumerate(self.skips.values())
        )
        rows = f"(SELECT *, CASE {reason} END AS reason FROM {self.source})"
        changed = {
            name: f'CASE WHEN {condition} THEN {value} ELSE "{name}" END'
            for condition, values in self.changes.values()
            for name, value in values.items()
        }
        columns = ", ".join(f"{changed.get(column.name, column.sql)} AS {column.sql}" for column in self.table.columns)
        self.scratch.execute(
            f"CREATE VIEW kept_{self.table.name} AS "
            f"SELECT {columns}, line, part, unreadable FROM {rows} WHERE reason IS NULL"
        )

        counts = "".join(
            f", count(*) FILTER ({condition}) AS change{number}"
            for number, (condition, _) in enumerate(self.changes.values())
        )
        found = {
            row["reason"]: row
            for row in query(
                self.scratch, f"SELECT reason, count(*) AS n, min(line) AS first{counts} FROM {rows} GROUP BY reason"
            )
        }
        skipped = {text: found[number] for number, text in enumerate(self.skips) if number in found and text != _SILENT}
        notes = [
            f"skipped {row['n']:,} {'row' if row['n'] == 1 else 'rows'} {text} (first on {self.place(row['first'])})"
            for text, row in skipped.items()
        ]
        notes += [
            f"{text}: {count:,}"
            for number, text in enumerate(self.changes)
            if (count := found.get(None, {}).get(f"change{number}"))
        ]
        return {text: row["n"] for text, row in skipped.items()}, notes

    def _of_expiries(self) -> None:
        saturdays = query(self.scratch, f"SELECT DISTINCT expiry FROM {self.source} WHERE dayofweek(expiry) = 6")
        exchange = calendar("XNYS")
        moves = "".join(
            f"WHEN DATE '{day}' THEN DATE '{exchange.before(day)}' "
            for row in saturdays
            if exchange.covers(day := row["expiry"])
        )
        if moves:
            self.changes["Saturday expiries moved to the week's last trading day"] = (
                "dayofweek(expiry) = 6",
                {"expiry": f"CASE expiry {moves}ELSE expiry END"},
            )

    def _of_vendors(self) -> None:
        if self.table is SERIES:
            self._of_series()
        elif self.table is CORPORATE_ACTIONS:
            sparse = ", ".join(str(number) for number, part in self.parts.items() if part.is_sparse) or "NULL"
            self.skips[_SILENT] += (
                f" OR (unreadable IS NULL AND part IN ({sparse})"
                " AND (coalesce(value, 0) = 0 OR (kind = 'split' AND value = 1)))"
            )
        elif self.table in (OPTION_QUOTES, OPTION_TICKS):
            self._of_options()
        else:
            self.skips["with no value"] = "value IS NULL AND time IS NOT NULL"

    def _of_series(self) -> None:
        # Of several series side by side, the shorter ones end in blanks.
        self.skips[_SILENT] += " OR (unreadable IS NULL AND date IS NULL AND close IS NULL)" * (len(self.parts) > 1)
        self.skips["with no value"] = "close IS NULL AND date IS NOT NULL"
        # A rate or a dividend may be 0, but those come without a high and a low.
        has_range = any("high" in part.fields for part in self.parts.values())
        if has_range if self.layout.zero_is_missing is None else self.layout.zero_is_missing:
            self.skips["with a level of 0"] = "close = 0"
        elif self.layout.zero_is_missing is None:
            levels = f"SELECT symbol FROM {self.source} WHERE close <> 0 GROUP BY ALL HAVING min(close) >= {_NO_RATE}"
            if symbols := ", ".join(literal(row["symbol"] or "") for row in query(self.scratch, levels)):
                self.skips["with a level of 0"] = f"close = 0 AND symbol IN ({symbols})"
        if has_range and self.layout.table is None:
            self._check_is_daily()
        unusable = "close > 0 AND (high = 0 OR low = 0 OR high < low)"
        self.changes["highs and lows left blank, being 0 or the wrong way round"] = (
            unusable,
            {"high": "NULL", "low": "NULL"},
        )
        self.changes["opens of 0 left blank"] = ("close > 0 AND open = 0", {"open": "NULL"})

    def _check_is_daily(self) -> None:
        starts = "max(dayofweek(date)) = min(dayofweek(date)) AND max(dayofweek(date)) <= 1 OR max(day(date)) = 1"
        if query(self.scratch, f"SELECT 1 FROM {self.source} HAVING count(DISTINCT date) >= 3 AND ({starts})"):
            raise Refusal(
                "its rows look like weekly or monthly bars, dated at their start. Download daily ones; or if these "
                "are, say `table: series` in a mapping file."
            )

    def _of_options(self) -> None:
        has_settle = " OR settle > 0" * (self.table is OPTION_QUOTES)
        if not query(
            self.scratch,
            f"SELECT 1 FROM {self.source} WHERE bid <> 0 OR ask <> 0 OR unreadable IS NOT NULL{has_settle} LIMIT 1",
        ):
            raise Refusal(
                "none of its rows has a bid or an ask above 0. It may have been taken while the market was shut."
            )
        if self.table is OPTION_QUOTES:
            days = (
                row["date"]
                for row in query(self.scratch, f"SELECT DISTINCT date FROM {self.source} WHERE date IS NOT NULL")
            )
            if holidays := ", ".join(f"DATE '{day}'" for day in days if calendar("XNYS").is_holiday(day)):
                self.skips[HOLIDAY] = f"date IN ({holidays})"
            self.changes["VWAPs of 0 left blank, as they mean no trades"] = ("vwap = 0", {"vwap": "NULL"})
        self.skips["of contracts that had expired"] = "expiry < date AND expiry >= date - 7"
        if self.layout.blank_bid_is_zero:
            self.changes["blank bids read as 0, as they mean that the bid has gone"] = ("bid IS NULL", {"bid": "0"})
