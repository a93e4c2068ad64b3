"""Whatever has happened to a home, it ends equal to a fresh calculation."""

import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule

from tests.support.random_market import DAYS, DEFINITION, Market, random_market
from tests.support.user import User
from tests.support.versa import TARGET, define, ewma

pytestmark = pytest.mark.slow

TICKERS = ("RANDOM", "TOP")
SPAN = DAYS[:9]
days = st.sampled_from(SPAN)
index_days = st.sampled_from(SPAN[3:])


def new_user(folder):
    user = User(Path(folder.name))
    user.define(DEFINITION)
    cash = {"type": "IV", "rate": "XQC"}
    return define(
        user, TARGET, "TOP", base_date=str(DAYS[2]), underlying="RANDOM", volatility=ewma(0.2, 0.9), cash=cash
    )


class Life(RuleBasedStateMachine):
    """The fresh home gets one file of the rows that should stand, and so knows nothing of loads or overrides."""

    def __init__(self):
        super().__init__()
        self.folders = [tempfile.TemporaryDirectory() for _ in range(2)]
        self.user, self.market = new_user(self.folders[0]), random_market(1)
        # What each number of the ledger stands for: ("file" or "override", a market), or ("judgement", a command).
        self.entries, self.count, self.arrived = {}, 0, 4
        self.load(self.rows_of(SPAN[:4]))

    def rows_of(self, wanted):
        return Market(
            *({key: row for key, row in rows.items() if key[0] in wanted} for rows in vars(self.market).values())
        )

    def note(self, kind, content):
        self.count += 1
        self.entries[self.count] = kind, content

    def load(self, market):
        for part, text in (
            (Market(closes=market.closes), market.series_csv()),
            (Market(quotes=market.quotes), market.quotes_csv()),
        ):
            if part.closes or part.quotes:
                # Blank lines make each file's bytes new.
                self.user.load(text + "\n" * self.count)
                self.note("file", part)

    @precondition(lambda self: self.arrived < len(SPAN))
    @rule(count=st.integers(1, 3))
    def new_days_arrive(self, count):
        self.load(self.rows_of(SPAN[self.arrived : self.arrived + count]))
        self.arrived += count

    @rule(day=days, seed=st.integers(0, 99))
    def a_correction(self, day, seed):
        chance, market = random.Random(seed), self.rows_of([day])
        closes = {key: close + chance.choice([-15, 0, 15]) for key, close in market.closes.items()}
        self.load(Market(closes, {key: (chance.choice([0, 3, 9]), 9.5) for key in market.quotes if seed % 2}))

    @rule(day=days, symbol=st.sampled_from(["NDX", "XNDX", "XQC"]), change=st.integers(-20, 20))
    def a_price_override(self, day, symbol, change):
        close = self.market.closes[day, symbol] + change
        self.user.judge("override", "price", symbol, day, close)
        self.note("override", Market(closes={(day, symbol): close}))

    @rule(day=index_days, ticker=st.sampled_from(TICKERS), suspend=st.booleans())
    def a_disruption(self, day, ticker, suspend):
        command = ("disrupt", ticker, day, *["--suspend"] * suspend)
        if ("judgement", command) not in self.entries.values():
            self.user.judge(*command)
            self.note("judgement", command)

    @precondition(lambda self: len(self.entries) > 2)
    @rule(which=st.integers(0, 99))
    def a_withdrawal(self, which):
        later = list(self.entries)[2:]
        self.user.judge("withdraw", number := later[-1 - which % len(later)])
        del self.entries[number]
        self.count += 1

    @rule(ticker=st.sampled_from(TICKERS), to=index_days)
    def a_partial_run(self, ticker, to):
        assert self.user("run", ticker, "--direct", "--to", to).code in (0, 1)

    def teardown(self):
        fresh, standing = new_user(self.folders[1]), Market()
        for wanted in ("file", "override"):
            for market in (content for kind, content in self.entries.values() if kind == wanted):
                standing.closes |= market.closes
                standing.quotes |= market.quotes
        fresh.load(standing.series_csv(), standing.quotes_csv())
        for command in (content for kind, content in self.entries.values() if kind == "judgement"):
            fresh.judge(*command)

        outcomes = []
        for user in (self.user, fresh):
            user("run", *TICKERS, "--direct", "--to", SPAN[-1])
            published = [(row["date"], row["level"]) for ticker in TICKERS for row in user.published_rows(ticker)]
            outcomes.append((published, user.sql("SELECT ticker, date, level, state FROM levels ORDER BY ALL")))
        assert outcomes[0] == outcomes[1]
        self.user.ok("verify")
        for folder in self.folders:
            folder.cleanup()


TestLife = Life.TestCase
TestLife.settings = settings(
    settings.get_profile("seeded"),
    max_examples=4,
    stateful_step_count=14,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
