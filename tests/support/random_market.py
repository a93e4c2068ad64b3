"""A seeded, untidy chain, and the rulebook written out again over the whole of it."""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

from tests.support.hand_market import QUOTES_HEADER, SERIES_HEADER

# Weekdays around Good Friday 2024.
DAYS = [
    day
    for day in (date(2024, 3, 20) + timedelta(days=n) for n in range(17))
    if day.weekday() < 5 and day != date(2024, 3, 29)
]
DEFINITION = f"ticker: RANDOM\nextends: NDXDCP15\nbase_date: {DAYS[1]}\nchecks: off\n"


@dataclass
class Market:
    closes: dict = field(default_factory=dict)
    quotes: dict = field(default_factory=dict)

    def series_csv(self):
        return SERIES_HEADER + "".join(f"{day},{symbol},{close}\n" for (day, symbol), close in self.closes.items())

    def quotes_csv(self):
        return QUOTES_HEADER + "".join(",".join(map(str, key + sides)) + "\n" for key, sides in self.quotes.items())


def random_market(seed):
    """Expiries and strikes appear overnight, closes land on strikes, and other roots and puts lie between."""
    chance, market = random.Random(seed), Market()
    expiries = {day: day - timedelta(days=chance.choice([1, 2, 30, 30])) for day in DAYS if chance.random() < 0.6}
    expiries[date(2024, 4, 12)] = date.min
    listed_from = {
        (expiry, strike): max(since, chance.choice([date.min, date.min, *DAYS[::4]]) if strike < 1100 else since)
        for expiry, since in expiries.items()
        for strike in range(900, 1101, 10)
    }
    for day in DAYS:
        close = chance.choice([1000, 1010, round(chance.uniform(950, 1050), 2)])
        for symbol, value in (("NDX", close), ("XNDX", close * 1.25), ("XQC", close + 1)):
            market.closes[day, symbol] = value
        for (expiry, strike), since in listed_from.items():
            if since <= day <= expiry:
                for root, right, shift in (("NDXP", "C", 0), ("NDXP", "P", -5), ("NDX", "C", -5)):
                    bid = chance.choice([0, 0.05, round(chance.uniform(1, 20), 2), round(chance.uniform(1, 20), 2)])
                    market.quotes[day, root, expiry, strike + shift, right] = (bid, round(bid + 0.5, 2))
    return market


def rulebook_levels(market, base_value=100):
    def calls(day):
        return {
            (expiry, strike): sides
            for (on, root, expiry, strike, right), sides in market.quotes.items()
            if (on, root, right) == (day, "NDXP", "C")
        }

    levels, held, u, v = [], None, 0, 0
    for yesterday, today in pairwise(DAYS):
        before, now = calls(yesterday), calls(today)
        ndx, xndx = market.closes[yesterday, "NDX"], market.closes[today, "XNDX"]
        if held is None or held[0] == today:
            both = [call for call in now if call in before and call[0] > today]
            new = min(call for call in both if call[0] == min(both)[0] and call[1] >= ndx)
            ratio = 0.15 / 252 * ndx / before[new][0] if before[new][0] else 1
            if held is None:
                v = ratio * base_value / ndx
                u = (base_value + v * sum(now[new]) / 2) / xndx
            else:
                paid = v * max(0, market.closes[today, "XQC"] - held[1])
                v = min(1, ratio) * levels[-1] / ndx
                u = (u * xndx - paid + v * now[new][0]) / xndx
            held = new
        levels.append(u * xndx - v * sum(now[held]) / 2)
    return levels
