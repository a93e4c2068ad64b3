"""The published files. Their columns are public, so they are named here one by one."""

from warehouse.tables.model import Column, Rule, Table
from warehouse.tables.results import HOLDINGS, LEVELS, ROLLS
from warehouse.tables.rules import text


def _columns(table: Table, names: str) -> tuple[Column, ...]:
    return tuple(table.column(name) for name in names.split())


_FLAGS = LEVELS.column("flags")
_IS_DECIMAL = Rule("must be a plain decimal number", lambda values: values.str.fullmatch(r"-?\d+(\.\d+)?"))

PUBLISHED_LEVELS = Table(
    "TICKER.csv",
    "One row for each business day from the base date.",
    (LEVELS.column("date"), text("level", "The level, rounded half up to `decimals`", _IS_DECIMAL), _FLAGS),
    key=("date",),
)

PUBLISHED_HOLDINGS = Table(
    "TICKER.holdings.csv",
    HOLDINGS.meaning,
    (*_columns(HOLDINGS, "date instrument symbol expiry strike right units price value"), _FLAGS),
    key=(),
)

PUBLISHED_ROLLS = Table(
    "TICKER.rolls.csv",
    ROLLS.meaning,
    (*_columns(ROLLS, "date action instrument symbol expiry strike right units price amount"), _FLAGS),
    key=(),
)

PUBLISHED_TABLES = (PUBLISHED_LEVELS, PUBLISHED_HOLDINGS, PUBLISHED_ROLLS)
