"""Nasdaq-100 Daily Covered Call Target Premium: NDXDCP15, and its call-only twin NDXDP15C."""

from methodologies.families.nasdaq import rules, selection, step
from methodologies.family import Family

FAMILY = Family(
    name="nasdaq_target_premium",
    rulebook="Nasdaq-100 Daily Covered Call Target Premium 15% Index methodology",
    revision=1,
    rules_type=rules.NasdaqRules,
    state_type=step.Position,
    feeds=rules.feeds,
    closes=rules.closes,
    call_searches=selection.call_searches,
    step=step.step,
)
