"""SQL that turns a text cell into a typed value, or into NULL if the text is not of that type."""

from methodologies.names import DECORATION_PATTERN
from warehouse.tables.model import Column, Type

_DAY = r"\d{4}-\d\d-\d\d"
# Parquet files and spreadsheets often hold a date as its midnight.
_DATE = _DAY + r"([T ]00:00(:00(\.0+)?)?(Z|\+00(:00)?)?)?"
_CLOCK = _DAY + r"[T ]([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,6}0*)?)?"
_CLOCK_WITH_OFFSET = _CLOCK + r"(Z|[+-](0\d|1[0-4])(:?[0-5]\d)?)"

SYNTAX_RULES = {
    Type.DATE: "must be a date that exists, written as YYYY-MM-DD",
    Type.NUMBER: "must be a finite number, with a decimal point and no thousands separator or unit",
    Type.TIME: (
        "must be an ISO 8601 time to the microsecond at most, such as 2024-03-05T15:59:30, "
        "and have an offset if it falls in the hour that New York's clocks skip or repeat"
    ),
}

MACROS = """
    CREATE MACRO tidy(cell) AS nullif(trim(cell, ' \t\u00a0'), '');
    CREATE MACRO in_new_york(clock) AS timezone('America/New_York', clock);
    -- Clocks change on a Sunday, from 01:00 to 03:00. A clock time there must name exactly one instant.
    CREATE MACRO new_york_instant(clock) AS CASE
        WHEN dayofweek(clock) = 0 AND hour(clock) IN (1, 2) AND (
            in_new_york(in_new_york(clock)) <> clock
            OR in_new_york(in_new_york(clock) - INTERVAL 1 HOUR) = clock
            OR in_new_york(in_new_york(clock) + INTERVAL 1 HOUR) = clock
        ) THEN NULL
        ELSE in_new_york(clock)
    END;
    CREATE MACRO with_seconds(cell) AS
        CASE WHEN cell[17] = ':' THEN cell ELSE cell[:16] || ':00' || cell[17:] END;
"""


def typed(column: Column, cell: str) -> str:
    """`cell` is the SQL name of tidied text."""
    if column.type is Type.DATE:
        return f"CASE WHEN regexp_full_match({cell}, '{_DATE}') THEN TRY_CAST({cell}[:10] AS DATE) END"
    if column.type is Type.NUMBER:
        # The cast alone would also take nan, inf, 1_000 and +-1.
        number = f"TRY_CAST({cell} AS DOUBLE)"
        return (
            f"CASE WHEN isfinite({number}) AND NOT contains({cell}, '_') AND NOT prefix({cell}, '+-') THEN {number} END"
        )
    if column.type is Type.TIME:
        return f"""CASE
            WHEN regexp_full_match({cell}, '{_CLOCK}') THEN new_york_instant(TRY_CAST({cell} AS TIMESTAMP))
            WHEN regexp_full_match({cell}, '{_CLOCK_WITH_OFFSET}')
                THEN TRY_CAST(with_seconds({cell}) AS TIMESTAMPTZ)
        END"""
    if column.name in ("symbol", "root"):
        return f"regexp_replace(upper({cell}), '{DECORATION_PATTERN}', '', 'g')"
    if column.name == "right":
        return f"CASE upper({cell}) WHEN 'CALL' THEN 'C' WHEN 'PUT' THEN 'P' ELSE upper({cell}) END"
    return f"lower({cell})"
