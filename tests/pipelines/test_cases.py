"""Whole cases, whose levels come from separate implementations of the rulebook."""

import csv
import json

import pytest

from tests.support.user import REPOSITORY

SIMULATED = sorted((REPOSITORY / "tests" / "cases").glob("*/"))
# Real quotes may not be redistributed, so they are used only where a copy lies beside the checkout.
REAL = REPOSITORY.parent / "shared" / "cases" / "real" / "nasdaq_2026"
IF_PRESENT = pytest.mark.skipif(not REAL.exists(), reason="no real market data here")


def levels(rows):
    return {row["date"]: float(row["level"]) for row in rows}


@pytest.mark.parametrize("case", [*SIMULATED, pytest.param(REAL, marks=IF_PRESENT)], ids=lambda case: case.name)
def test_case(user, case):
    spec = json.loads((case / "case.json").read_text())
    expected = {path.stem: levels(csv.DictReader(path.read_text().splitlines())) for path in case.glob("expected/*")}
    for definition in (case / "definitions").iterdir():
        user.define(definition.read_text(), definition.name)
    user.ok("load", case / "inputs")

    said = user("run", *expected, "--to", spec["to"], "--direct")

    assert said.code == (1 if spec["stops"] else 0), said.text
    for ticker, day in spec["stops"].items():
        assert f"{ticker} stopped on {day}" in said.err
    for ticker, wanted in expected.items():
        assert levels(user.published_rows(ticker)) == pytest.approx(wanted, rel=1e-9)
