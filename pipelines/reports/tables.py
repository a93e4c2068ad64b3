"""Tables of text for the pages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import Literal

import pandas as pd

from pipelines.reports.sparklines import Sparkline
from pipelines.research.statistics import period_changes

NONE = "\N{EN DASH}"
FIGURE_NAMES = {
    "total_return": "Total return",
    "annual_return": "Annual return",
    "volatility": "Volatility",
    "sharpe": "Return to risk",
    "max_drawdown": "Largest drawdown",
    "calmar": "Return to drawdown",
    "best_day": "Best day",
    "worst_day": "Worst day",
}

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_DARKEST = 0.45


@dataclass(frozen=True)
class Cell:
    text: str
    colour: str | None = None
    link: str | None = None
    badge: Literal["calm", "attention"] | None = None
    # It is drawn in place of the text, which describes it.
    sparkline: Sparkline | None = None
    # The number that the cell stands for, or NaN for a blank.
    value: float | None = None

    @property
    def sort_key(self) -> float | str | None:
        if self.value is None:
            return self.text
        return self.value if isfinite(self.value) else None


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    # The positions of the columns of words. The others hold numbers.
    words: Sequence[int] = field(default=(0,))
    # Then every cell must be a `Cell`.
    is_sortable: bool = False


def number(value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}f}" if isfinite(value) else NONE


def percent(value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}%}" if isfinite(value) else NONE


def day_text(day: pd.Timestamp) -> str:
    return NONE if pd.isna(day) else f"{day:%Y-%m-%d}"


def figure_text(name: str, value: float) -> str:
    return number(value) if name in ("sharpe", "calmar") else percent(value)


def figures_table(figures: Mapping[str, Mapping[str, float]], caption: str) -> Table:
    rows = [[label, *(figure_text(name, each[name]) for name in FIGURE_NAMES)] for label, each in figures.items()]
    return Table("Return and risk", ["", *FIGURE_NAMES.values()], rows, caption)


def calendar_table(levels: pd.Series, *, in_points: bool) -> Table:
    months, years = (period_changes(levels, period, in_points=in_points) for period in "MY")
    by_month = {(period.year, period.month): value for period, value in zip(months.index, months, strict=True)}
    text, largest = number if in_points else percent, months.abs().max() or 1.0

    def shaded(value: float | None) -> Cell:
        if value is None or not isfinite(value):
            return Cell("")
        tint = "17, 137, 139" if value >= 0 else "184, 67, 61"
        return Cell(text(value), f"rgba({tint}, {_DARKEST * abs(value) / largest:.2f})")

    rows: list[list[str | Cell]] = [
        [str(year), *(shaded(by_month.get((year.year, month))) for month in range(1, 13)), text(total)]
        for year, total in zip(years.index, years, strict=True)
    ]
    title = "Monthly and yearly " + ("changes, in index points" if in_points else "returns")
    return Table(title, ["", *_MONTHS, "Year"], rows[::-1], "The first and the last period may be partial.")
