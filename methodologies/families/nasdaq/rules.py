"""The family's definition keys, and the inputs that they name."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from methodologies.calendars import BusinessDay
from methodologies.definition import Fraction, Rules, Symbol
from methodologies.inputs import Close, Feed, chain_feeds, series_feed


class NasdaqRules(Rules):
    # U is a number of units of the long security, so it cannot pass to another one.
    fixed_keys: ClassVar[frozenset[str]] = Rules.fixed_keys | {"variant", "long_security"}

    variant: Literal["covered_call", "call_only"] = "covered_call"
    underlying: Symbol = "NDX"
    long_security: Symbol = "XNDX"
    settlement_value: Symbol = "XQC"
    option_root: Symbol = "NDXP"
    target_premium: Fraction


def feeds(rules: NasdaqRules) -> Iterator[Feed]:
    yield series_feed(rules.underlying)
    yield series_feed(rules.settlement_value)
    if rules.variant == "covered_call":
        yield series_feed(rules.long_security)
    yield from chain_feeds(rules.option_root)


def closes(rules: NasdaqRules, day: BusinessDay) -> Iterator[Close]:
    yield Close(rules.underlying, day.previous)
    yield Close(rules.settlement_value, day.date)
    if rules.variant == "covered_call":
        yield Close(rules.long_security, day.date)
