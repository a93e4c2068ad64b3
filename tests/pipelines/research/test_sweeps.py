import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

import rollbook
from methodologies.families import FAMILIES
from pipelines.home.index_rules import IndexRules
from pipelines.research import backtests
from pipelines.stages.marks.requests import gather, results_of
from tests.support.cases import simulated
from tests.support.hand_market import COVERED_CALL
from warehouse.ledger.sequence import read_ledger

DAYS = pd.bdate_range("2024-03-04", "2024-03-22")
PRICES = pd.DataFrame({"A": 100 + np.arange(15) % 4, "B": 50.0}, DAYS)
TARGET = {
    "family": "volatility_target",
    "base_date": "2024-03-05",
    "base_value": 100,
    "underlying": "A",
    "volatility_target": 0.1,
    "max_exposure": 2,
    "volatility": {"kind": "ewma", "short_lambda": 0.9, "long_lambda": 0.95, "initial": 0.2},
}


def test_variants_share_their_reads_and_equal_single_back_tests(monkeypatch):
    market, reads = rollbook.Market(PRICES), []
    monkeypatch.setattr(backtests, "gather", lambda *arguments: reads.append(1) or gather(*arguments))
    grid = {"volatility_target": np.array([0.1, 0.2]), "underlying": ["A", "B"], "volatility.initial": [0.2, 0.4]}
    swept = market.sweep(TARGET, grid)
    assert (len(swept.table), len(reads)) == (8, 2)
    for label, row in swept.table.iterrows():
        keys = {"volatility": TARGET["volatility"] | {"initial": row["volatility.initial"]}}
        alone = market.calculate(TARGET | keys | row[["volatility_target", "underlying"]].to_dict()).levels["level"]
        assert list(swept.levels[label]) == list(alone)
    # On the first day the exposure is the target over the initial volatility, and A goes from 101 to 102.
    assert swept.levels.iloc[1, 0] == pytest.approx(100 + 50 / 101)


def test_variants_that_stop_say_why_and_nothing_is_written(user):
    before = user.hand_market().home.store.path.read_bytes()
    said = user("sweep", "HAND", "--vary", "target_premium=0.252,7", "--vary", "long_security=XNDX,NONE", "--json")
    good, lacking, wrong, _ = json.loads(said.out)["variants"]
    assert (said.code, good["stopped"], good["level"]) == (1, None, pytest.approx(COVERED_CALL[-1]))
    assert ("no close of NONE" in lacking["stopped"], lacking["total_return"]) == (True, None)
    assert "must be a fraction" in wrong["stopped"]
    assert (user.home.store.path.read_bytes(), list(user.home.published.iterdir())) == (before, [])


def test_a_range_includes_its_end(user):
    lines = user.hand_market().ok("sweep", "HAND", "--vary", "target_premium=0.1:0.3:0.1").out.splitlines()
    assert [line.split()[0] for line in lines] == ["target_premium", "0.1", "0.2", "0.3"]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("target_premum=0.1", "Did you mean target_premium"),
        ("target_premium", "must be a key and its values"),
        ("target_premium=0:1:0", "must go from first to last"),
        ("target_premium.x=1", "has no part 'x'"),
        ("ticker=A", "cannot be varied"),
    ],
)
def test_a_wrong_grid(user, vary, cause):
    said = user("sweep", "NDXDCP15", "--vary", vary)
    assert (said.code, cause in said.err) == (2, True)


class Unreadable:
    __bool__ = __eq__ = __hash__ = None


def without_step_keys(node, keys):
    if isinstance(node, BaseModel):
        return node.model_copy(
            update={key: Unreadable() if key in keys else without_step_keys(each, keys) for key, each in node}
        )
    return [without_step_keys(each, keys) for each in node] if isinstance(node, list) else node


@pytest.mark.parametrize("case", ["versa", "nasdaq_daily", "cboe_regime_change", "bloomberg_treasury"])
def test_no_mark_depends_on_a_key_that_is_declared_the_steps_own(user, case):
    catalog = simulated(case).install(user).home.catalog()
    with user.home.warehouse.reading() as connection:
        ledger = read_ledger(connection)
    for definition in (each for ticker, each in catalog.definitions.items() if ticker in catalog.own):
        keys, first = FAMILIES[definition.rules.family].step_keys | {"base_value"}, definition.rules.base_date
        before = tuple((end, without_step_keys(rules, keys)) for end, rules in definition.before)
        blind = replace(definition, rules=without_step_keys(definition.rules, keys), before=before)
        days = definition.calendar().days(first, first + pd.Timedelta(days=40))
        seen, unseen = (
            gather(IndexRules(each), user.home.warehouse, days, set(), ledger, partial(results_of, {}))
            for each in (definition, blind)
        )
        assert seen == unseen


def test_a_shorter_span_has_no_figures_and_keys_keep_their_values():
    market = rollbook.Market(PRICES["A"], PRICES["B"][:5])
    grid = {"underlying": ["A", "B"], "volatility": [TARGET["volatility"]], "risk_factor_scalar": [None, 1.2]}
    table = market.sweep(TARGET, grid).table
    assert list(table["volatility"].notna()) == [True, True, False, False]
    assert "Its inputs end on 2024-03-08" in table["stopped"].iloc[2]
    assert (table["volatility_key"].iloc[0], table["risk_factor_scalar"].iloc[0]) == (TARGET["volatility"], None)
    with pytest.raises(rollbook.UsageError, match="cannot vary both"):
        market.sweep(TARGET, grid | {"volatility.initial": [0.1]})


def test_a_variant_cannot_start_on_a_closure(user):
    user.judge("closure", "XNYS", "2024-03-06")
    assert "is a declared closure" in user("sweep", "NDXDCP15", "--vary", "base_date=2024-03-06").err
