"""Option chains: which calls are listed, and their closing quotes."""

from collections.abc import Iterator, Sequence
from datetime import date

from methodologies.calculation.instruments import Contract
from methodologies.calculation.marks import Mark
from methodologies.calculation.requests import CallSearch, ClosingQuote, QuotesArrived
from warehouse.marks.reader import IN_RANGE, STANDS, Reader, contract_fields, mark, with_sides


def listings(reader: Reader, searches: Sequence[tuple[date, CallSearch]]) -> set[Mark]:
    """For each search: whether its dates had any calls, and the candidates that it finds."""
    wanted = [
        {"id": number, "day": day, "root": search.root, "date": on, "dates": len(set(search.listed_on))}
        | {"earliest": search.earliest_expiry, "latest": search.latest_expiry}
        | {"target": search.target, "multiple": search.strike_multiple or 0}
        for number, (day, search) in enumerate(searches)
        for on in set(search.listed_on)
    ]
    # One root at a time, as millions of rows are far quicker to group without a text. Roots are checked symbols.
    calls = " UNION ".join(
        f"""
        SELECT date, '{root}' AS root, expiry, strike FROM (
            SELECT DISTINCT date, expiry, strike FROM {table} WHERE root = '{root}' AND "right" = 'C' AND {IN_RANGE}
              AND date IN (SELECT date FROM wanted)
        )
        """
        for root in sorted({search.root for _, search in searches})
        for table in ("raw_option_quotes", "raw_option_ticks")
    )
    rows = reader.joined(
        wanted,
        f"""
        WITH listed AS MATERIALIZED ({calls}),
        on_all_dates AS (
            SELECT id, expiry, strike, target
            FROM wanted JOIN listed USING (root, date)
            WHERE expiry BETWEEN earliest AND latest AND (multiple = 0 OR strike % greatest(multiple, 1) = 0)
            GROUP BY id, expiry, strike, target, dates
            HAVING count(*) = dates
        ),
        nearest AS (
            SELECT id, expiry,
                   max(strike) FILTER (strike < target) AS below,
                   min(strike) FILTER (strike >= target) AS above
            FROM on_all_dates
            GROUP BY id, expiry
            QUALIFY expiry = min(expiry) OVER (PARTITION BY id)
        )
        SELECT day, date, root, expiry, below, above
        FROM wanted SEMI JOIN listed USING (root, date) LEFT JOIN nearest USING (id)
        """,
    )
    return {mark(row["day"], row["date"], row["root"], "has_calls", 1.0) for row in rows} | {
        mark(row["day"], row["date"], Contract(row["root"], row["expiry"], strike), "listed", 1.0)
        for row in rows
        for strike in (row["below"], row["above"])
        if strike is not None
    }


def closing_quotes(reader: Reader, requests: Sequence[tuple[date, ClosingQuote]]) -> Iterator[Mark]:
    """A blank bid is 0; with a blank or zero ask there is no mid. A quote that came as a mid alone has no bid."""
    rows = reader.joined(
        [
            {"id": number, "date": each.on, **contract_fields(each.contract)}
            for number, (_, each) in enumerate(requests)
        ],
        f"""
        SELECT id, load_id, line, settle, vwap, bid AS quoted_bid, nullif(ask, 0) AS quoted_ask,
               coalesce(bid, ask) IS NULL AND mid IS NOT NULL AS is_mid_alone,
               coalesce(bid, if(is_mid_alone, NULL, 0)) AS bid,
               if(is_mid_alone, nullif(mid, 0), (coalesce(bid, 0) + nullif(ask, 0)) / 2) AS mid,
               if(is_mid_alone, mid, coalesce(bid + ask, bid, ask) / 2) AS half_sum
        FROM raw_option_quotes JOIN wanted USING (date, root, expiry, strike, "right")
        WHERE {IN_RANGE}
        QUALIFY {STANDS} OVER (PARTITION BY id)
        """,
    )
    for row in rows:
        day, request = requests[row["id"]]
        field, value = request.field, row[request.field]
        if value is None:
            yield mark(day, request.on, request.contract, "quoted", 1.0, row)
            continue
        quote = mark(day, request.on, request.contract, field, value, row)
        if field in ("settle", "vwap"):
            yield quote
        elif row["is_mid_alone"]:
            yield quote._replace(detail="a mid, with no bid or ask")
        else:
            yield with_sides(quote, field, row["quoted_bid"], row["quoted_ask"])


def quotes_arrived(reader: Reader, requests: Sequence[tuple[date, QuotesArrived]]) -> Iterator[Mark]:
    reach = reader.last_dates("option_quotes")
    for day, request in requests:
        if reach.get(request.root, date.min) < request.on:
            yield mark(day, request.on, request.root, "quotes_not_arrived", 1.0)
