"""`rollbook report`, `sweep`, `sql` and `snapshot`."""

import json
import re
import sys
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from methodologies.errors import UsageError
from pipelines.cli.help import Commands
from pipelines.cli.options import AsJson, Ticker, To, home_of, typed_last_day
from pipelines.cli.output import SIMULATED, complain, progress_bar, say, say_if_simulated, say_json, say_table, warn

if TYPE_CHECKING:
    from pipelines.research.sweeps import Swept

commands = Commands("Research")

_NUMBER = r"-?\d*\.?\d+"
_SHOWN = ("total_return", "annual_return", "volatility", "sharpe", "max_drawdown")


@commands.command(example="rollbook report MY_NDX --out factsheet.html")
def report(
    context: typer.Context,
    tickers: Annotated[
        list[str], typer.Argument(metavar="TICKER...", help="One index for a factsheet, or several for a comparison.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it. Default: TICKER.html, or comparison.html.")
    ] = None,
) -> None:
    """Write a factsheet, as one HTML file that opens offline."""
    from pipelines.reports.writing import write_report

    home = home_of(context)
    path = out or Path(
        f"{home.catalog().get(tickers[0]).rules.ticker}.html" if len(tickers) == 1 else "comparison.html"
    )
    with progress_bar("Writing the report"):
        notices = write_report(home, tickers, path)
    say_if_simulated(home)
    for notice in notices:
        warn(notice)
    say(f"Wrote {path}.")


@commands.command(example="rollbook sweep MY_NDX --vary target_premium=0.10:0.20:0.05")
def sweep(
    context: typer.Context,
    ticker: Ticker,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="A key of the definition and its values, as a,b,c or as first:last:step. Repeat it for a grid.",
        ),
    ],
    to: To = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an HTML page with charts.")] = None,
    as_json: AsJson = False,
) -> None:
    """Back-test variants of a definition, side by side.

    Nothing is stored or published. The exit code is 1 if a variant stops.
    """
    from pipelines.reports.comparisons import sweep_page
    from pipelines.reports.pages import check_target
    from pipelines.research.backtests import Study
    from pipelines.research.sweeps import sweep

    home = home_of(context)
    grid = dict(map(_key_and_values, vary))
    if len(grid) < len(vary):
        raise UsageError("--vary: a key is given twice. List all its values at once, as KEY=a,b,c.")
    if out:
        check_target(out)
    study = Study(home.warehouse, typed_last_day(to))
    with progress_bar("Calculating the variants") as on_progress:
        swept = sweep(study, home.catalog(), ticker, grid, on_progress)
    if out:
        sweep_page(swept, is_simulated=home.is_simulated()).write(out)
    if as_json:
        say_json({"ticker": swept.ticker, "simulated": home.is_simulated(), "variants": _variants_as_data(swept)})
    else:
        say_if_simulated(home)
        _say_variants(swept)
        if out:
            say(f"Wrote {out}.")
    raise typer.Exit(int(swept.table["stopped"].notna().any()))


def _key_and_values(text: str) -> tuple[str, list[object]]:
    from methodologies.catalog.documents import parse_document
    from pipelines.research.sweeps import MOST_VARIANTS

    key, _, values = (part.strip() for part in text.partition("="))
    if not (key and values):
        raise UsageError(f"--vary: {text!r} must be a key and its values, as in moneyness=1,1.02 or 1:1.05:0.01.")
    # Two digits each make a time of day.
    if re.fullmatch(rf"{_NUMBER}:{_NUMBER}:{_NUMBER}", values) and not re.fullmatch(r"\d\d:\d\d:\d\d", values):
        first, last, step = map(Decimal, values.split(":"))
        if not (step and 0 <= (last - first) / step < MOST_VARIANTS):
            raise UsageError(f"--vary: {values!r} must go from first to last in up to {MOST_VARIANTS:,} steps.")
        return key, [f"{first + count * step:f}" for count in range(int((last - first) / step) + 1)]
    listed = parse_document(f"--vary {key}", f"values: [{values}]".encode(errors="replace"))["values"]
    return key, list(listed)


def _variants_as_data(swept: "Swept") -> object:
    import pandas as pd

    days = {name: pd.to_datetime(swept.table[name]).dt.strftime("%Y-%m-%d") for name in ("first_date", "last_date")}
    return json.loads(swept.table.assign(**days).to_json(orient="records", double_precision=15))


def _say_variants(swept: "Swept") -> None:
    import pandas as pd

    from pipelines.reports.tables import FIGURE_NAMES, day_text, figure_text, number
    from pipelines.research.sweeps import value_text

    rows = [
        [
            *(value_text(row[key]) for key in swept.keys),
            *(day_text(row[name]) for name in ("first_date", "last_date")),
            number(row["level"], 4),
            *(figure_text(name, row[name]) for name in _SHOWN),
            "-" if pd.isna(row["flagged_days"]) else str(row["flagged_days"]),
        ]
        for row in swept.table.to_dict("records")
    ]
    say_table([*swept.keys, "From", "To", "Level", *(FIGURE_NAMES[name] for name in _SHOWN), "Flagged days"], rows)
    for text in swept.warnings:
        warn(f"{swept.ticker}: {text}")
    for label, reason in swept.table["stopped"].dropna().items():
        complain(f"{label}: {reason}")


@commands.command(example='rollbook sql "SELECT ticker, max(date) FROM levels GROUP BY ticker"')
def sql(
    context: typer.Context, query: Annotated[str, typer.Argument(metavar="QUERY", help="A query in DuckDB's SQL.")]
) -> None:
    """Run a read-only query on the warehouse, and print CSV.

    It reads a fresh snapshot, so a long query holds up no run.
    """
    from pipelines.home.snapshots import sealed
    from warehouse.results.user_queries import write_query

    home = home_of(context)
    if home.is_simulated():
        warn(SIMULATED)
    write_query(sealed(home), query, sys.stdout)


@commands.command(example="rollbook snapshot")
def snapshot(context: typer.Context) -> None:
    """Renew the warehouse's copy for notebooks, and print its path."""
    from pipelines.home.snapshots import fresh_snapshot

    print(fresh_snapshot(home_of(context)))
