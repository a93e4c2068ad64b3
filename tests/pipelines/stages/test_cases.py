import pytest

import rollbook
from tests.support.cases import levels, real, simulated
from tests.support.formulas import check_attribution, check_printed_formulas
from tests.support.user import REPOSITORY

SIMULATED = sorted(path.parent.name for path in (REPOSITORY / "tests" / "cases").glob("*/case.json"))
REAL = ["nasdaq_2026", "sp500_2026", "cboe_spx_2019", "bloomberg_gold_2026", "bloomberg_qqq_2026"]


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_case(user, name):
    check(user, simulated(name))


@pytest.mark.parametrize("name", REAL)
def test_real_case(user, name):
    check(user, real(name))


@pytest.mark.slow
def test_twelve_real_years_of_each_versa_family(user):
    check(user, real("versa"), ["VT_TYPE_IV", "TREASURY_LONG", "BASKET_LAGGED"])


def check(user, case, tickers=None):
    expected = {ticker: wanted for ticker, wanted in case.expected.items() if ticker in (tickers or [ticker])}
    said = case.install(user)("run", *expected, "--to", case.spec["to"], "--direct")

    assert said.code == (1 if case.spec["stops"] else 0), said.text
    for ticker, day in case.spec["stops"].items():
        assert f"{ticker} stopped on {day}" in said.err
    for ticker, wanted in expected.items():
        assert levels(user.published_rows(ticker)) == pytest.approx(wanted, rel=1e-9)

    assert check_printed_formulas(user) >= sum(min(60, len(each)) for each in expected.values())
    unexplained = """
        SELECT max(abs(level - held)) FROM levels
        JOIN (SELECT ticker, date, sum(value) AS held FROM holdings GROUP BY ALL) USING (ticker, date)
    """
    assert user.sql(unexplained)[0][0] < 1e-9
    check_attribution(user)
    for ticker in expected:
        check_back_test(user, ticker, case.spec)


def check_back_test(user, ticker, spec):
    """To the last bit, and with the same flags and stop."""
    home, has_stopped = rollbook.Home(user.home.path), False
    try:
        result = home.calculate(ticker, to=spec["to"])
    except rollbook.Stopped as stop:
        result, has_stopped = stop.result, f"{ticker} stopped on {spec['stops'][ticker]}" in str(stop)
    assert has_stopped == (ticker in spec["stops"])
    assert result.levels.equals(home.levels(ticker))
