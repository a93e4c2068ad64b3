import pytest

from tests.support.cases import Case, levels, simulated
from tests.support.formulas import check_printed_formulas
from tests.support.user import REPOSITORY

# Real quotes may not be redistributed, so they are used only where a copy lies beside the checkout.
REAL = REPOSITORY.parent / "shared" / "cases" / "real"
REAL_NAMES = ["nasdaq_2026", "sp500_2026", "cboe_spx_2019", "bloomberg_gold_2026", "bloomberg_qqq_2026", "versa"]
IF_PRESENT = pytest.mark.skipif(not REAL.exists(), reason="no real market data here")
CASES = [
    *(simulated(path.parent.name) for path in sorted((REPOSITORY / "tests" / "cases").glob("*/case.json"))),
    *(pytest.param(Case(REAL / name), marks=IF_PRESENT) for name in REAL_NAMES),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.folder.name)
def test_case(user, case):
    said = case.install(user)("run", *case.expected, "--to", case.spec["to"], "--direct")

    assert said.code == (1 if case.spec["stops"] else 0), said.text
    for ticker, day in case.spec["stops"].items():
        assert f"{ticker} stopped on {day}" in said.err
    for ticker, wanted in case.expected.items():
        assert levels(user.published_rows(ticker)) == pytest.approx(wanted, rel=1e-9)

    assert check_printed_formulas(user) >= sum(min(60, len(each)) for each in case.expected.values())
    unexplained = """
        SELECT max(abs(level - held)) FROM levels
        JOIN (SELECT ticker, date, sum(value) AS held FROM holdings GROUP BY ALL) USING (ticker, date)
    """
    assert user.sql(unexplained)[0][0] < 1e-9
