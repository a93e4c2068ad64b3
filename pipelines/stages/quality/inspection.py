"""The quality stage: every check that the roles of an index's inputs call for, over a range of days."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from methodologies.calculation.checks import OFF
from methodologies.calculation.findings import ACCEPTED, finding_field
from methodologies.calculation.judgements import Judgement
from methodologies.calculation.marks import Mark
from methodologies.calendars.business_days import BusinessDay
from pipelines.home.index_rules import IndexRules
from pipelines.stages.quality.chains import check_chains
from pipelines.stages.quality.dividend_points import check_dividend_points
from pipelines.stages.quality.dividends import check_dividends
from pipelines.stages.quality.evidence import Evidence, Finding
from pipelines.stages.quality.prices import check_prices
from pipelines.stages.quality.rates import check_rates
from pipelines.stages.quality.related_series import check_related_series
from pipelines.stages.quality.ticks import check_ticks
from warehouse.ledger.sequence import Ledger
from warehouse.marks.reader import Reader
from warehouse.storage.database import Warehouse

_GROUPS = (
    check_prices,
    check_rates,
    check_related_series,
    check_dividends,
    check_dividend_points,
    check_chains,
    check_ticks,
)


def inspect(
    index: IndexRules, warehouse: Warehouse, ledger: Ledger, days: Sequence[BusinessDay], marks: Collection[Mark]
) -> set[Mark]:
    """The findings as marks, to be stored with the others and so renewed with them."""
    found = findings(index, warehouse, ledger, days, marks)
    return {mark for each in found for mark in _as_marks(each, acceptance_of(each, ledger))}


def findings(
    index: IndexRules, warehouse: Warehouse, ledger: Ledger, days: Sequence[BusinessDay], marks: Collection[Mark]
) -> list[Finding]:
    if not marks or index.rules.checks == OFF:
        return []
    # A blank is NaN, and so is whatever is measured from it.
    with warehouse.reading() as connection, np.errstate(all="ignore"):
        evidence = Evidence(index, Reader(connection, ledger), days, marks)
        for check in _GROUPS:
            check(evidence)
    return evidence.findings


def acceptance_of(finding: Finding, ledger: Ledger) -> Judgement | None:
    """It is for the values as they were: another measure is another finding."""
    subject = finding.subject
    return ledger.acceptances.get((subject.symbol, subject.date, finding.check.code, finding.measure))


def _as_marks(finding: Finding, acceptance: Judgement | None) -> Iterator[Mark]:
    subject, code = finding.subject, finding.check.code
    flag, detail = (ACCEPTED, f"{code}: {finding.text}; {acceptance}") if acceptance else (code, finding.text)
    instrument = subject.symbol, subject.expiry, subject.strike, subject.right
    for day, observed in finding.readers:
        field = finding_field(subject.topic)
        yield Mark(day, observed, *instrument, field, finding.measure, flag, detail, subject.load_id, subject.line)
