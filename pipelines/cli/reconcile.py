"""`rollbook reconcile`."""

import math
from pathlib import Path
from typing import Any

from methodologies.errors import UsageError
from methodologies.formatting import counted, plain
from pipelines.audit.reconciliation import Reconciliation, Step, reconcile, what_happened
from pipelines.cli.output import complain, say, say_if_simulated, say_json, say_table, warn
from pipelines.home.folder import Home
from pipelines.home.index import Index
from pipelines.ingest.reading_options import Typed, reading_options

_DATES_SHOWN = 5


def reconcile_command(home: Home, ticker: str, file: Path, typed: Typed, tolerance: float, *, as_json: bool) -> int:
    if not 0 <= tolerance < math.inf:
        raise UsageError("--tolerance must be a number of basis points, 0 or more.")
    index = Index.named(home, ticker)
    found = reconcile(index, file, reading_options(home.own_layouts(), typed), tolerance)
    if as_json:
        say_json(_report(index, found))
    else:
        say_if_simulated(home)
        _print(_report(index, found))
    return 1 if found.breaks else 0


def _report(index: Index, found: Reconciliation) -> dict[str, Any]:
    def day(step: Step) -> dict[str, Any]:
        return step._asdict() | {"difference_bp": step.difference_bp, "events": what_happened(index, step)}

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


def _print(report: dict[str, Any]) -> None:
    span = f"{counted(report['returns'], 'return')}, {report['first_date']} to {report['last_date']}"
    say(f"{report['ticker']} against {report['symbol']}: {span}", "bold")
    if report["tracking_error_bp"] is not None:
        say(f"Tracking error: {report['tracking_error_bp']:.4f} bp a year")
    if report["drift_bp"] is not None:
        say(f"Drift over the span: {report['drift_bp']:+.4f} bp")
    if report["first_break"]:
        _print_days("First break", [report["first_break"]])
    _print_days("Worst days", report["worst_days"])
    say()

    for key, where in (("only_ours", "the file lacks"), ("only_official", "only the file has")):
        if days := report[key]:
            listed = ", ".join(map(str, days[:_DATES_SHOWN])) + ", ..." * (len(days) > _DATES_SHOWN)
            warn(f"Returns span {counted(len(days), 'day')} that {where}: {listed}.")
    if later := report["not_calculated"]:
        warn(f"Not compared: {counted(len(later), 'official day')} after our last level, up to {later[-1]}.")
    if since := report["out_of_date_from"]:
        warn(f"Our levels are out of date from {since}: `rollbook run {report['ticker']}` would change them.")
    if report["undefined_returns"]:
        warn(f"Left out: {counted(report['undefined_returns'], 'return')} from a level at or below 0.")
    if report["breaks"] and report["rounding_bp"] > report["tolerance_bp"]:
        warn(f"The file's rounding alone can move a return by {report['rounding_bp']:.2f} bp.")
    limit = f"the tolerance of {plain(report['tolerance_bp'])} bp"
    if report["breaks"]:
        complain(f"Beyond {limit}: {counted(report['breaks'], 'day')}.")
    else:
        say(f"Every day compared is within {limit}.")


def _print_days(title: str, days: list[dict[str, Any]]) -> None:
    say(f"\n{title}", "bold")
    numbers = ("ours_bp", "official_bp", "difference_bp")
    rows = [
        [str(day["date"]), *(f"{day[name]:+.4f}" for name in numbers), "; ".join(day["events"]) or "no trade or flag"]
        for day in days
    ]
    say_table(["Date", "Ours (bp)", "Official (bp)", "Difference", "What happened"], rows, indent="  ")
