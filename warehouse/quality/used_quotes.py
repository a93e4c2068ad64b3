"""The quotes that an index's formulas have read."""

from datetime import date

from warehouse.storage.database import Connection, query
from warehouse.tables.model import Row

# A cheap option's spread is always a large share of its mid.
_WIDE_SHARE_OF_STRIKE = 0.001


# The marks of the contracts that the index's formulas read.
_USED = r"""
    SELECT DISTINCT date AS day, observed, marks.symbol AS root, expiry, strike, "right", instrument, flag, marks.detail
    FROM (SELECT * FROM terms WHERE ticker = $ticker AND date BETWEEN $first AND $last) AS terms
    JOIN (SELECT * FROM marks WHERE ticker = $ticker AND date BETWEEN $first AND $last AND expiry IS NOT NULL) AS marks
    USING (date, observed, field)
    WHERE instrument = concat_ws(' ', marks.symbol, expiry, regexp_replace(strike::VARCHAR, '\.0$', ''), "right")
"""


def odd_quotes(connection: Connection, ticker: str, first: date, last: date, share_of_mid: float) -> list[Row]:
    """Crossed or very wide quotes behind the marks that the index used. A mark's detail gives its sides."""
    sql = rf"""
        WITH sides AS (
            SELECT *, coalesce(TRY_CAST(regexp_extract(detail, '^bid ([\d.]+)', 1) AS DOUBLE), 0) AS bid,
                   TRY_CAST(regexp_extract(detail, '^[^;]*, ask ([\d.]+)', 1) AS DOUBLE) AS ask
            FROM ({_USED})
        )
        SELECT DISTINCT day AS date, observed, instrument, detail,
               coalesce(contains(flag, 'crossed_quote'), false) AS is_crossed
        FROM sides
        WHERE is_crossed
           OR ask - bid > greatest($share * (bid + ask) / 2, {_WIDE_SHARE_OF_STRIKE} * strike)
        ORDER BY ALL
    """
    return query(connection, sql, {"ticker": ticker, "first": first, "last": last, "share": share_of_mid})
