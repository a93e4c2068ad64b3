"""False alarms, on vendors' files of real markets. `pytest -s` prints the counts that the docs give."""

import json
import re
import warnings
from collections import Counter
from datetime import date

import pytest

import rollbook
from methodologies.calendars.business_days import calendar
from tests.support.findings import findings_in
from tests.support.user import REPOSITORY
from tests.support.versa import BASKET, TARGET

MARKET = REPOSITORY.parent / "shared" / "market"


def definitions(symbol, has_range, has_dividends):
    if re.fullmatch(r"DGS.*|DTB.*|EFFR|ESTR", symbol):
        signal = {"kind": "yield_momentum", "lookback": 1, "days": 1, "sigma_window": 2}
        held = [{"symbol": "UNUSED", "volatility_target": 0.05, "max_weight": 1}]
        use = (
            {"funding_rate": symbol} if symbol[0] == "E" else {"direction": {"long_yield": symbol, "signals": [signal]}}
        )
        return {"family": "dynamic_treasury", "constituents": held, **use}
    if symbol == "VIX":
        return {"extends": "SP500DCO"}
    if has_dividends:
        return {"extends": "BTSICOTL", "long_security": symbol, "underlying": symbol, "series_calendars": {}}
    if has_range:
        return TARGET | {"underlying": symbol, "volatility": {"kind": "high_low"}}
    return BASKET | {"constituents": [{"symbol": symbol, "weight": 1}]}


def series_of(entry):
    market, options = rollbook.Market(), entry["options"]
    with warnings.catch_warnings(action="ignore"):
        market.load(
            MARKET / entry["file"], **{name[2:]: value for name, value in zip(options[::2], options[1::2], strict=True)}
        )
    with market._warehouse.reading() as connection:
        sql = """
            SELECT symbol, min(date), max(date), count(*), count(high) > 0,
                   symbol IN (SELECT symbol FROM corporate_actions)
            FROM series GROUP BY symbol ORDER BY symbol
        """
        return [(market._warehouse, *row) for row in connection.execute(sql).fetchall()]


@pytest.mark.slow
@pytest.mark.skipif(not MARKET.exists(), reason="no real market data here")
def test_no_false_stop_and_few_flags():
    entries = [each for each in json.loads((MARKET / "files.json").read_text()) if each["file"].startswith("series/")]
    rows, found = Counter(), {}
    for entry in entries:
        for warehouse, symbol, first, last, count, *kind in series_of(entry):
            rows[entry["file"], symbol] = count
            start = calendar("XNYS").after(max(first, date(1971, 1, 1)))
            for each in findings_in(warehouse, definitions(symbol, *kind), start, last):
                found[entry["file"], symbol, each.subject.date, each.check.code] = each
    print(f"\n{len(rows)} series, {rows.total():,} rows:", Counter(key[3] for key in found))
    # The one stop is a true fault of Stooq's: a low of 69.005 on a day when SPY closed at 695.41.
    stops = [key[1:] for key, each in found.items() if each.check.effect == "stop"]
    assert stops == [("SPY", date(2026, 2, 2), "range_scale")]
    assert len(found) < rows.total() / 500
