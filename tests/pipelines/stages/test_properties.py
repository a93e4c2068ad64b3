"""Seeded properties of the whole pipeline."""

import random

import pytest

from tests.support.random_market import DAYS, DEFINITION, Market, random_market, rulebook_levels

pytestmark = pytest.mark.slow


def run(user, market, definition=DEFINITION, *options):
    user.define(definition)
    user.load(market.series_csv(), market.quotes_csv())
    return user("run", "RANDOM", "--direct", *options)


def part(market, keep):
    return Market(*({key: value for key, value in rows.items() if keep(key[0])} for rows in vars(market).values()))


@pytest.mark.parametrize("seed", range(4))
def test_narrowing_the_chain_loses_no_contract_that_the_rulebook_picks(user, seed):
    market, base_value = random_market(seed), 10**seed
    assert run(user, market, DEFINITION + f"base_value: {base_value}").code == 0
    assert user.levels("RANDOM") == pytest.approx(rulebook_levels(market, base_value), rel=1e-12)


@pytest.mark.parametrize("seed", [20, 21])
def test_a_backfill_equals_day_by_day_runs_bit_for_bit(user, other, seed):
    """The daily home never holds a later day's inputs, so none can have changed a level."""
    market = random_market(seed)
    run(user, market)
    run(other, part(market, lambda day: day <= DAYS[1]))
    for today in DAYS[2:]:
        assert run(other, part(market, today.__eq__)).code == 0
    assert len(user.levels("RANDOM")) == len(DAYS) - 1
    assert other.results() == user.results()
    assert other.sql("SELECT count(*) FROM levels_history") == [(len(DAYS) - 1,)]


@pytest.mark.parametrize("seed", [30, 31, 32])
def test_corrections_and_partial_runs_end_equal_to_a_fresh_calculation(user, other, seed):
    chance, market = random.Random(seed), random_market(seed)
    run(user, market)
    for round_number in range(4):
        day = chance.choice(DAYS)
        correction = part(random_market(100 * seed + round_number), day.__eq__)
        # Only contracts that are already listed, so that every candidate stays quoted until it expires.
        correction.quotes = {key: (chance.choice([0, 3, 9]), 9.5) for key in market.quotes if key[0] == day}
        market.closes |= correction.closes
        market.quotes |= correction.quotes
        assert run(user, correction, DEFINITION, "--to", chance.choice(DAYS)).code == 0
    run(other, market)
    assert user.results() == other.results()
    assert user.levels("RANDOM") == pytest.approx(rulebook_levels(market), rel=1e-12)
