"""A table's current rows as CSV."""

from pathlib import Path

from methodologies.errors import UsageError, suggestion
from warehouse.database import Warehouse
from warehouse.tables.ledger import LOADS, TICKER, VERSION
from warehouse.tables.model import Column, Type, quoted
from warehouse.tables.raw import RAW_TABLES
from warehouse.tables.results import RESULT_TABLES

EXPORTABLE = (*RAW_TABLES, LOADS.name, *RESULT_TABLES)

_INTERNAL_COLUMNS = ("position", "state")


def export(warehouse: Warehouse, name: str, target: Path) -> None:
    """Goes to a file, so that a slow reader of the output does not hold the warehouse."""
    columns, order = _shape(name)
    texts = ", ".join(f"{_as_text(column)} AS {column.sql}" for column in columns)
    by = ", ".join(f"{name}.{quoted([each])}" for each in order)
    with warehouse.reading() as connection:
        connection.sql(f"SELECT {texts} FROM {name} ORDER BY {by}").write_csv(str(target), header=True)


def _shape(name: str) -> tuple[list[Column], tuple[str, ...]]:
    if raw := RAW_TABLES.get(name):
        return raw.native, ("time", "load_id", "line") if raw.is_ticks else raw.key
    if result := RESULT_TABLES.get(name):
        columns = [column for column in result.columns if column.name not in _INTERNAL_COLUMNS]
        return [TICKER, *columns, VERSION], ("ticker", *result.key)
    if name == LOADS.name:
        return list(LOADS.columns), LOADS.key
    raise UsageError(f"There is no table {name!r}. {suggestion(name, EXPORTABLE)}")


def _as_text(column: Column) -> str:
    if column.type is Type.NUMBER:
        return rf"regexp_replace(CAST({column.sql} AS VARCHAR), '\.0$', '')"
    if column.type is Type.TIME:
        clock = f"timezone('America/New_York', {column.sql})"
        hours = f"(epoch_us({clock}) - epoch_us({column.sql})) // 3600000000"
        return f"replace(strftime({clock}, '%Y-%m-%dT%H:%M:%S.%f'), '.000000', '') || printf('%+03d:00', {hours})"
    return f"nullif({column.sql}, '')" if column.type is Type.TEXT else column.sql
