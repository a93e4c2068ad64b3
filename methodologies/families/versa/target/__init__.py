"""Section 1: an exposure to one underlying, scaled each day to a volatility target."""

from methodologies.families.versa.keys import RULEBOOK
from methodologies.families.versa.target import inputs, rules, step
from methodologies.family import Family

FAMILY = Family(
    name="volatility_target",
    rulebook=f"{RULEBOOK}, section 1",
    revision=1,
    rules_type=rules.TargetRules,
    state_type=step.Position,
    feeds=inputs.feeds,
    requests=inputs.requests,
    step=step.step,
)
