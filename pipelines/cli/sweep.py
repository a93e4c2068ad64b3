"""`rollbook sweep`."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import pandas as pd

from methodologies.calendars.business_days import iso_date
from methodologies.catalog.documents import parse_document
from methodologies.errors import UsageError, parsed
from pipelines.cli.output import complain, progress_bar, say, say_if_simulated, say_json, say_table
from pipelines.home.folder import Home
from pipelines.reports.comparisons import sweep_page
from pipelines.reports.pages import check_target
from pipelines.reports.tables import FIGURE_NAMES, day_text, figure_text, number
from pipelines.research.backtests import Study
from pipelines.research.sweeps import MOST_VARIANTS, Swept, sweep, value_text

_NUMBER = r"-?\d*\.?\d+"
_SHOWN = ("total_return", "annual_return", "volatility", "sharpe", "max_drawdown")


def sweep_command(
    home: Home, ticker: str, vary: Sequence[str], to: str | None, out: Path | None, *, as_json: bool
) -> int:
    grid = dict(map(_key_and_values, vary))
    if len(grid) < len(vary):
        raise UsageError("--vary: a key is given twice. List all its values at once, as KEY=a,b,c.")
    if out:
        check_target(out)
    study = Study(home.warehouse, None if to is None else parsed("--to", to, iso_date))
    with progress_bar("Calculating the variants") as on_progress:
        swept = sweep(study, home.catalog(), ticker, grid, on_progress)
    if out:
        sweep_page(swept, is_simulated=home.is_simulated()).write(out)
    if as_json:
        days = {name: pd.to_datetime(swept.table[name]).dt.strftime("%Y-%m-%d") for name in ("first_date", "last_date")}
        variants = json.loads(swept.table.assign(**days).to_json(orient="records", double_precision=15))
        say_json({"ticker": swept.ticker, "simulated": home.is_simulated(), "variants": variants})
    else:
        say_if_simulated(home)
        _print(swept)
        if out:
            say(f"Wrote {out}.")
    return int(swept.table["stopped"].notna().any())


def _print(swept: Swept) -> None:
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
    for label, reason in swept.table["stopped"].dropna().items():
        complain(f"{label}: {reason}")


def _key_and_values(text: str) -> tuple[str, list[object]]:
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
