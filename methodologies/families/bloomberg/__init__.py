"""The Bloomberg Covered Call indices."""

from methodologies.families.bloomberg import adjustments, inputs, rules, step
from methodologies.family import Family

FAMILY = Family(
    name="bloomberg_covered_call",
    rulebook="Bloomberg Covered Call Index Methodology",
    revision=1,
    rules_type=rules.BloombergRules,
    state_type=step.Position,
    feeds=inputs.feeds,
    requests=inputs.requests,
    call_searches=inputs.call_searches,
    call_requests=inputs.call_requests,
    step=step.step,
    adjusted=adjustments.adjusted_calls,
)
