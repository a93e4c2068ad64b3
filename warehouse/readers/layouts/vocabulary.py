"""The names that vendors give their columns. For each field, the first one that a header has wins."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Field = Literal[
    "date", "time", "clock", "symbol", "close", "open", "high", "low", "value", "kind", "dividend", "split",
    "contract", "root", "underlying", "expiry", "strike", "right", "bid", "ask", "settle", "vwap", "last_trade",
]  # fmt: skip

_SYNONYMS: dict[Field, str] = {
    "date": "date dates tradedate quotedate observationdate effectivedate snapshotdate datadate asofdate pricedate "
    "tradingday exdate exdividenddate datum data fecha",
    "time": "time timestamp datetime quotedatetime quotetime",
    "symbol": "symbol ticker series",
    "close": "close pxlast closelast closeprice closingprice indexvalue indexlevel level last lastprice price value "
    "rate nav zamkniecie schluss zuletzt ultimo dernier pxsettle",
    "open": "open pxopen openprice otwarcie eroffnung apertura",
    "high": "high pxhigh highprice najwyzszy hoch maximo",
    "low": "low pxlow lowprice najnizszy tief minimo",
    "value": "value price last lastprice level close",
    "kind": "kind",
    "dividend": "dividends dividend dividendamount divcash",
    "split": "stocksplits splits split splitcoefficient splitfactor",
    # These may hold an OCC symbol. Their values decide.
    "contract": "contractsymbol optionsymbol occsymbol osisymbol optionroot contract contractname contractid option "
    "symbol ticker",
    "root": "root optionroot",
    "underlying": "underlying underlyingsymbol ticker symbol actsymbol",
    "expiry": "expiry expiration expirationdate expirydate expiredate optionexpiration exdate exp",
    "strike": "strike strikeprice",
    "right": "right optiontype type callput putcall cpflag cp",
    "bid": "bid bestbid bidprice bideod",
    "ask": "ask bestoffer bestask offer askprice askeod",
    "settle": "settle settleprice settlementprice",
    "vwap": "vwap",
    "last_trade": "lasttradedate",
}
SYNONYMS: dict[Field, list[str]] = {field: names.split() for field, names in _SYNONYMS.items()}

# Columns that say nothing about which series they hold, and are no level of one.
_NO_SERIES = "volume vol change netchange return returns pctchange openinterest oi count weight index id name note mid"
KNOWN = frozenset([name for names in SYNONYMS.values() for name in names] + _NO_SERIES.split())


@lru_cache(maxsize=4096)
def plain_name(cell: str) -> str:
    """Letter case, accents, spaces and punctuation make no difference to a column's name."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", cell[:200]).lower())


def is_adjusted(name: str) -> bool:
    return re.search(r"^adj|adj$|adjusted", name) is not None
