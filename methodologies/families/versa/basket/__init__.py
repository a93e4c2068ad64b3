"""Section 3: a basket of series and indices, rebalanced to its weights on a schedule."""

from methodologies.calculation.family import Family, Profile
from methodologies.families.versa.basket import inputs, rules, step
from methodologies.families.versa.keys import RULEBOOK

FAMILY = Family(
    name="multi_asset_basket",
    rulebook=f"{RULEBOOK}, section 3",
    revision=2,
    rules_type=rules.BasketRules,
    state_type=step.Position,
    feeds=inputs.feeds,
    requests=inputs.requests,
    step=step.step,
    profile=lambda keys: Profile(tuple(each.symbol for each in keys.constituents)),
    step_keys=frozenset({"transaction_cost_rate", "convert_costs"}),
)
