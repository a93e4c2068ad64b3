"""Section 2: bond exposures sized by high-low volatility, long or short by the momentum of yields."""

from methodologies.calculation.family import Family, Profile
from methodologies.families.versa.keys import RULEBOOK
from methodologies.families.versa.treasury import inputs, rules, step

FAMILY = Family(
    name="dynamic_treasury",
    rulebook=f"{RULEBOOK}, section 2",
    revision=2,
    rules_type=rules.TreasuryRules,
    state_type=step.Position,
    feeds=inputs.feeds,
    requests=inputs.requests,
    step=step.step,
    profile=lambda keys: Profile(tuple(each.symbol for each in keys.constituents)),
    step_keys=frozenset({"volatility_target", "max_weight", "transaction_cost_rate"}),
)
