"""A seeded market on the real calendar: an index with changing volatility, and its option chain."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from methodologies.black import call_price
from methodologies.calendars import Calendar, calendar
from warehouse.tables.model import Row

SEED = 15
# The span holds holidays, an unscheduled closure (9 January) and a monthly expiry moved by Good Friday.
BASE_DATE = date(2025, 1, 2)
LAST_DAY = date(2025, 4, 30)

_RATE = 0.04
_DIVIDEND_YIELD = 0.008
_USUAL_VOLATILITY = 0.19
_STRIKE_STEP = 25
_STRIKE_RANGE = 0.06
_EXPIRIES_LISTED = 4
_TICK = 0.05


@dataclass(frozen=True)
class Session:
    date: date
    close: float
    total_return: float
    settlement: float
    volatility: float


def simulate(seed: int = SEED) -> list[Session]:
    chance, exchange = random.Random(seed), calendar("XNYS")
    close, total_return, volatility = 21_000.0, 25_000.0, _USUAL_VOLATILITY
    sessions = []
    for day in exchange.between(exchange.before(BASE_DATE), LAST_DAY):
        shock = chance.gauss()
        growth = math.exp((_RATE - _DIVIDEND_YIELD - volatility**2 / 2) / 252 + volatility * shock / math.sqrt(252))
        close *= growth
        total_return *= growth * (1 + _DIVIDEND_YIELD / 252)
        # Volatility drifts back to its usual level, and rises when the market falls.
        volatility *= (_USUAL_VOLATILITY / volatility) ** 0.1 * math.exp(0.04 * chance.gauss() - 0.05 * shock)
        settlement = close * (1 + 0.0001 * chance.gauss())
        sessions.append(Session(day, round(close, 2), round(total_return, 2), round(settlement, 2), volatility))
    return sessions


def series_rows(sessions: list[Session]) -> Iterator[Row]:
    for session in sessions:
        for symbol, close in (("NDX", session.close), ("XNDX", session.total_return), ("XQC", session.settlement)):
            yield {"date": session.date, "symbol": symbol, "close": close}


def quote_rows(sessions: list[Session]) -> Iterator[Row]:
    """One volatility prices a day's whole chain, and every quote brackets its price: no arbitrage."""
    exchange = calendar("XNYS")
    for session in sessions:
        for expiry in _expiries(exchange, session.date):
            years = (len(exchange.between(session.date, expiry)) - 1) / 252
            forward = session.close * math.exp((_RATE - _DIVIDEND_YIELD) * years)
            discount = math.exp(-_RATE * years)
            for strike in _strikes(session.close):
                call = call_price(forward, strike, session.volatility * math.sqrt(years), discount)
                put = call - discount * (forward - strike)
                for right, price in (("C", call), ("P", put)):
                    contract = {"root": "NDXP", "expiry": expiry, "strike": strike, "right": right}
                    yield {"date": session.date, **contract, **_quote(price)}


def _expiries(exchange: Calendar, day: date) -> list[date]:
    """Every business day from `day` on, but for the monthly expiry, which belongs to the AM-settled root."""
    days = exchange.between(day, day + timedelta(days=14))
    return [each for each in days if each != _monthly_expiry(exchange, each)][:_EXPIRIES_LISTED]


def _monthly_expiry(exchange: Calendar, day: date) -> date:
    third_friday = day.replace(day=15 + (4 - day.replace(day=15).weekday()) % 7)
    return third_friday if exchange.is_business_day(third_friday) else exchange.before(third_friday)


def _strikes(close: float) -> range:
    lowest = round(close * (1 - _STRIKE_RANGE) / _STRIKE_STEP) * _STRIKE_STEP
    return range(lowest, round(close * (1 + _STRIKE_RANGE)), _STRIKE_STEP)


def _quote(price: float) -> Row:
    half_spread = max(0.1, 0.01 * price)
    bid = max(0, math.floor((price - half_spread) / _TICK)) * _TICK
    ask = math.ceil((price + half_spread) / _TICK) * _TICK
    return {"bid": round(bid, 2), "ask": round(ask, 2)}
