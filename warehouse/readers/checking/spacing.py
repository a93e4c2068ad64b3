"""Rows that are too far apart to be what they were taken for: a series of days."""

from warehouse.readers.layouts.vocabulary import words
from warehouse.readers.planning.columns import Columns
from warehouse.readers.refusal import Refusal
from warehouse.storage.database import query

_OF_ACTIONS = {"action", "actions", "distributions", "div", "dividend", "dividends", "divs", "split", "splits"}
_OF_LEVELS = {"index", "points", "yield"}


def check_bars_are_daily(columns: Columns, rows: str) -> None:
    """A holiday moves the start of a week or a month by some days."""
    (found,) = query(
        columns.cells.scratch,
        f"""
        SELECT count(*) >= 3 AND min(gap) >= 4 AND median(gap) >= 7 AS is_sparse,
               avg(CAST(dayofweek(date) <= 1 AS INTEGER)) >= 0.6 OR max(day(date)) <= 4 AS is_at_start
        FROM (SELECT date, date - lag(date) OVER (ORDER BY date) AS gap
              FROM (SELECT DISTINCT date FROM {rows} WHERE date IS NOT NULL))
        """,
    )
    if found["is_sparse"] and not found["is_at_start"]:
        columns.plan.notes.append("its bars are a week or more apart, so their highs and lows may not be one day's")
    elif found["is_sparse"]:
        raise Refusal(
            "its rows look like weekly or monthly bars, dated at their start. Download daily ones; or if these "
            "are, say `table: series` in a mapping file."
        )


def check_are_no_actions(columns: Columns, rows: str) -> None:
    """A `value` may be a dividend as well as a close. Rare changes of a rate look the same, but for the file's name."""
    at, declared = columns.plan.parts[0].fields["close"], columns.layout.columns
    if not isinstance(at, int) or columns.header.names[at] not in ("value", "amount", "ratio") or "close" in declared:
        return
    (found,) = query(
        columns.cells.scratch,
        f"""
        SELECT median(gap) AS gap, median(close) < 20 AS is_small
        FROM (SELECT close, nullif(date - lag(date) OVER (PARTITION BY symbol ORDER BY date), 0) AS gap FROM {rows})
        """,
    )
    if not found["is_small"] or (found["gap"] and found["gap"] < 20):
        return
    said = set(words(f"{columns.path.name} {columns.sheet or ''}"))
    advice = f"{columns.option('dividend', at)} or {columns.option('split', at)}, or add a column `kind`"
    if said & _OF_ACTIONS and not said & _OF_LEVELS:
        raise Refusal(
            f"its name suggests dividends or splits, but no column says so. Give {advice}. "
            f"If it holds closes, give {columns.option('close', at)}."
        )
    columns.plan.notes.append(f"its values are stored as closes; if they are dividends or splits, give {advice}")
