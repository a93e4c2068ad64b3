"""Comparing an index with an administrator's official levels, by their returns."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from math import sqrt
from pathlib import Path
from statistics import stdev
from typing import Any, NamedTuple

from methodologies.errors import DataError, UsageError, suggestion
from methodologies.families.versa.samples import DAYS_A_YEAR
from methodologies.formatting import plain
from pipelines.audit.records import day_records
from pipelines.home.index import Index
from pipelines.stages.outcome import dry_run
from pipelines.stages.quality.input_warnings import input_warnings
from warehouse.readers.layouts.reading_options import ReadingOptions
from warehouse.readers.refusal import Refusal
from warehouse.readers.staging.closes import read_series
from warehouse.results import versions
from warehouse.results.levels import is_suspended
from warehouse.tables.model import rows_of
from warehouse.tables.results import LEVELS

_BASIS_POINTS = 10_000
_WORST_DAYS = 5
_EVENTS_SHOWN = 6


class Step(NamedTuple):
    """The return from one shared day to the next, in basis points."""

    date: datetime.date
    since: datetime.date
    ours_bp: float
    official_bp: float

    @property
    def difference_bp(self) -> float:
        return self.ours_bp - self.official_bp


@dataclass(frozen=True)
class Reconciliation:
    symbol: str
    tolerance_bp: float
    steps: list[Step]
    # Within the span that both cover.
    only_ours: list[date]
    only_official: list[date]
    # Official days after our last level.
    not_calculated: list[date]
    # From when a run would change our levels.
    out_of_date_from: date | None
    # Returns from a level at or below 0.
    undefined: int
    # How far the official levels' own rounding can move a return.
    rounding_bp: float

    @property
    def breaks(self) -> list[Step]:
        return [step for step in self.steps if abs(step.difference_bp) > self.tolerance_bp]

    @property
    def worst(self) -> list[Step]:
        return sorted(self.steps, key=lambda step: -abs(step.difference_bp))[:_WORST_DAYS]

    @property
    def tracking_error_bp(self) -> float | None:
        """A year's, from the sample deviation of the differences."""
        return stdev(step.difference_bp for step in self.steps) * sqrt(DAYS_A_YEAR) if len(self.steps) > 1 else None

    @property
    def drift_bp(self) -> float | None:
        """Our growth over the official one, less 1."""
        ours = official = 1.0
        for step in self.steps:
            ours, official = (
                ours * (1 + step.ours_bp / _BASIS_POINTS),
                official * (1 + step.official_bp / _BASIS_POINTS),
            )
        return (ours / official - 1) * _BASIS_POINTS if official else None


def reconcile(index: Index, file: Path, options: ReadingOptions, tolerance_bp: float) -> Reconciliation:
    symbol, official = _official_levels(index, file, options)
    with index.home.warehouse.reading() as connection:
        rows = rows_of(versions.read(connection, LEVELS, index.ticker))
    ours = {row["date"]: row["level"] for row in rows if not is_suspended(row)}
    if not ours:
        raise DataError(f"{index.ticker} has no levels yet. Calculate them with `rollbook run {index.ticker}`.")

    shared = sorted(ours.keys() & official.keys())
    pairs = [(old, new) for old, new in pairwise(shared) if min(ours[old], official[old]) > 0]
    if not pairs:
        raise DataError(
            f"There is no return to compare: {index.ticker} runs from {min(ours)} to {max(ours)}, and {symbol} in "
            f"{file.name} from {min(official)} to {max(official)}."
        )
    steps = [
        Step(new, old, *((levels[new] / levels[old] - 1) * _BASIS_POINTS for levels in (ours, official)))
        for old, new in pairs
    ]
    only_ours, only_official = (
        sorted(day for day in one.keys() - other.keys() if shared[0] < day < shared[-1])
        for one, other in ((ours, official), (official, ours))
    )
    decimals = max(len(plain(official[day]).partition(".")[2]) for day in shared)
    rounding_bp = 10.0**-decimals / min(official[old] for old, _ in pairs) * _BASIS_POINTS
    later, stale = sorted(day for day in official if day > rows[-1]["date"]), dry_run(index).levels.replaces_from
    undefined = len(shared) - 1 - len(pairs)
    return Reconciliation(symbol, tolerance_bp, steps, only_ours, only_official, later, stale, undefined, rounding_bp)


def findings(index: Index, found: Reconciliation) -> dict[str, Any]:
    """As plain data, with what happened on the first break and on the worst days."""

    def day(step: Step) -> dict[str, Any]:
        return step._asdict() | {"difference_bp": step.difference_bp, "events": _what_happened(index, step)}

    return {
        "ticker": index.ticker,
        "symbol": found.symbol,
        "first_date": found.steps[0].since,
        "last_date": found.steps[-1].date,
        "returns": len(found.steps),
        "tolerance_bp": found.tolerance_bp,
        "breaks": len(found.breaks),
        "tracking_error_bp": found.tracking_error_bp,
        "drift_bp": found.drift_bp,
        "rounding_bp": found.rounding_bp,
        "first_break": day(found.breaks[0]) if found.breaks else None,
        "worst_days": [day(step) for step in found.worst],
        "only_ours": found.only_ours,
        "only_official": found.only_official,
        "not_calculated": found.not_calculated,
        "out_of_date_from": found.out_of_date_from,
        "undefined_returns": found.undefined,
    }


def _what_happened(index: Index, step: Step) -> list[str]:
    """Trades, flags and warnings on the days that a return spans. The day before sets what was held."""
    events = []
    for day, record in day_records(index, step.since, step.date).items():
        when = "" if day == step.date else f" on {day}"
        trades = [f"{row['action']} {row['instrument']} at {row['price']:.6g}" for row in record.rolls]
        if trades and day != step.since:
            events.append(", ".join(trades[:_EVENTS_SHOWN]) + when)
        events += (f"{flag['code']}{when}: {flag['message']}" for flag in record.flags if flag["code"] != "simulated")
    first = index.calendar.after(step.since)
    warnings = input_warnings(index, first, step.date)
    return events + [f"{each.check}: {each.message}" for each in warnings if not each.is_a_flag]


def _official_levels(index: Index, file: Path, options: ReadingOptions) -> tuple[str, Mapping[date, float]]:
    symbol = options.given.get("symbol")
    if not file.is_file():
        raise UsageError(f"{file} {'is not a regular file' if file.exists() else 'does not exist'}.")
    try:
        rows = read_series(file, replace(options, given={"symbol": symbol or index.ticker}))
    except Refusal as refusal:
        raise DataError(f"{file}: refused: {refusal}") from None
    symbols = {row["symbol"] for row in rows}
    if symbol is None and len(symbols) == 1:
        (symbol,) = symbols
    symbol = symbol or index.ticker
    if symbol not in symbols:
        raise UsageError(f"{file} has no series {symbol}. Name one with --symbol. {suggestion(symbol, symbols)}")
    return symbol, {row["date"]: row["close"] for row in rows if row["symbol"] == symbol}
