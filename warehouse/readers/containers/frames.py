"""A DataFrame, written as Parquet so that it meets the same reader and rules as a file."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from warehouse.readers.refusal import Refusal


def write_frame(data: pd.DataFrame | pd.Series, target: Path) -> None:
    frame = data.to_frame("close" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    if frame.empty:
        raise Refusal("it is empty.")
    # yfinance has a column for each field and ticker.
    if isinstance(frame.columns, pd.MultiIndex):
        if "Ticker" not in frame.columns.names or frame.columns.nlevels != 2:
            raise Refusal("its columns have several levels. Flatten them, or name the level of symbols Ticker.")
        frame = pd.DataFrame(frame.stack("Ticker"))
    try:
        if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
            names = [name or f"date{position or ''}" for position, name in enumerate(frame.index.names)]
            frame = frame.reset_index(names=names)
        pd.DataFrame({str(name): _plain(frame[name]) for name in frame.columns}).to_parquet(target, index=False)
    except (ValueError, pa.ArrowException) as error:
        raise Refusal(f"it is no plain table ({error}).") from None


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column, pd.DataFrame):
        raise ValueError(f"column {column.columns[0]} stands twice")
    # Midnight, in whichever zone, means the day.
    if column.dtype.kind == "M" and "time" not in str(column.name).lower() and column.equals(column.dt.normalize()):
        return pd.Series(column.dt.date)
    return column.astype("string") if column.dtype == object else column
