"""Inputs that are valid but look wrong. Each query gives the rows to warn of, by date."""

from collections.abc import Collection
from datetime import date

from warehouse.storage.database import Connection, query
from warehouse.tables.model import Row

PRICE_JUMP = 0.15
# A spread is very wide above both: a cheap option's is always a large share of its mid.
WIDE_SHARE_OF_MID = 0.5
WIDE_SHARE_OF_STRIKE = 0.001
FEWEST_REPEATED_QUOTES = 3

# How far back the row before a day may lie.
_DAYS_BACK = 7

# The marks of the contracts that the index's formulas read.
_USED = r"""
    SELECT DISTINCT date AS day, observed, marks.symbol AS root, expiry, strike, "right", instrument, flag, marks.detail
    FROM (SELECT * FROM terms WHERE ticker = $ticker AND date BETWEEN $first AND $last) AS terms
    JOIN (SELECT * FROM marks WHERE ticker = $ticker AND date BETWEEN $first AND $last AND expiry IS NOT NULL) AS marks
    USING (date, observed, field)
    WHERE instrument = concat_ws(' ', marks.symbol, expiry, regexp_replace(strike::VARCHAR, '\.0$', ''), "right")
"""


def repeated_chains(connection: Connection, ticker: str, first: date, last: date) -> list[Row]:
    """Days on which each call of the expiries in use has the bid and ask that it had the day before."""
    sql = f"""
        WITH used AS MATERIALIZED ({_USED}),
        quotes AS (
            SELECT date, root, bid, ask, lag(date) OVER contract AS previous,
                   (bid, ask) IS NOT DISTINCT FROM lag((bid, ask)) OVER contract AS is_same
            FROM option_quotes SEMI JOIN used USING (root, expiry, "right")
            WHERE date BETWEEN $first - {_DAYS_BACK} AND $last
            WINDOW contract AS (PARTITION BY root, expiry, strike, "right" ORDER BY date)
        )
        SELECT date, root, max(previous) AS previous_date, count(*) AS quotes
        FROM quotes WHERE date >= $first AND previous >= date - {_DAYS_BACK} GROUP BY date, root
        HAVING bool_and(is_same) AND count(*) FILTER (bid > 0) >= {FEWEST_REPEATED_QUOTES} ORDER BY ALL
    """
    return query(connection, sql, {"ticker": ticker, "first": first, "last": last})


def odd_quotes(connection: Connection, ticker: str, first: date, last: date) -> list[Row]:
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
           OR ask - bid > greatest({WIDE_SHARE_OF_MID} * (bid + ask) / 2, {WIDE_SHARE_OF_STRIKE} * strike)
        ORDER BY ALL
    """
    return query(connection, sql, {"ticker": ticker, "first": first, "last": last})


def price_jumps(connection: Connection, symbols: Collection[str], first: date, last: date) -> list[Row]:
    """With the kind of corporate action, if one lies between the two rows."""
    sql = f"""
        WITH prices AS (
            SELECT date, symbol, close, lag(date) OVER own AS previous_date, lag(close) OVER own AS previous
            FROM series WHERE date BETWEEN $first - {_DAYS_BACK} AND $last AND list_contains($symbols, symbol)
            WINDOW own AS (PARTITION BY symbol ORDER BY date)
        )
        SELECT prices.*, (
            SELECT max(kind) FROM corporate_actions AS action
            WHERE action.symbol = prices.symbol AND action.date > previous_date AND action.date <= prices.date
              AND kind <> 'dividend' AND value <> if(kind = 'split', 1, 0)
        ) AS action
        FROM prices
        WHERE date >= $first AND previous_date >= date - {_DAYS_BACK} AND previous > 0
          AND abs(close / previous - 1) > {PRICE_JUMP}
        ORDER BY date, symbol
    """
    return query(connection, sql, {"symbols": list(symbols), "first": first, "last": last}) if symbols else []


def unseen_splits(connection: Connection, symbols: Collection[str], first: date, last: date) -> list[Row]:
    """Large splits on whose day the close is nearer the previous one than the split would put it."""
    sql = f"""
        WITH prices AS (
            SELECT date, symbol, close, lag(close) OVER (PARTITION BY symbol ORDER BY date) AS previous
            FROM series
            WHERE date BETWEEN $first - {_DAYS_BACK} AND $last AND list_contains($symbols, symbol) AND close > 0
        )
        SELECT * FROM prices JOIN corporate_actions USING (date, symbol)
        WHERE date >= $first AND CASE WHEN kind = 'split' THEN
            abs(ln(value)) > 0.3 AND abs(ln(close / previous)) < abs(ln(close / previous * value))
        END
    """
    return query(connection, sql, {"symbols": list(symbols), "first": first, "last": last}) if symbols else []
