"""Nasdaq-100 Daily Covered Call Target Premium: NDXDCP15, and its call-only twin NDXDP15C."""

from methodologies.families.nasdaq import rules, step
from methodologies.family import Family

FAMILY = Family(
    name="nasdaq_target_premium",
    rulebook="Nasdaq-100 Daily Covered Call Target Premium 15% Index methodology",
    revision=1,
    rules_type=rules.NasdaqRules,
    state_type=step.Position,
    feeds=rules.feeds,
    requests=rules.requests,
    call_searches=rules.call_searches,
    call_requests=rules.call_requests,
    step=step.step,
)
