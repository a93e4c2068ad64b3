"""Charts small enough for a table's cell, which a page draws as SVG with no chart library."""

from dataclasses import dataclass

import pandas as pd

from pipelines.reports.charts import RED, TEAL


@dataclass(frozen=True)
class Sparkline:
    """Places are in percent of the drawing's width and height, from its top left."""

    points: list[tuple[float, float]]
    colour: str


def sparkline(levels: pd.Series) -> Sparkline:
    days = pd.Series(levels.index.map(pd.Timestamp.toordinal))
    points = list(zip(_spread(days), _spread(-levels), strict=True))
    return Sparkline(points, RED if levels.iloc[-1] < levels.iloc[0] else TEAL)


def _spread(values: pd.Series) -> list[float]:
    """From 0 to 100, or in the middle if all are equal."""
    low, extent = values.min(), values.max() - values.min()
    return [round(float(100 * (value - low) / extent), 1) if extent else 50.0 for value in values]
